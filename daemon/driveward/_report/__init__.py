"""The tables of a round, which `status`, the API and the page show."""
