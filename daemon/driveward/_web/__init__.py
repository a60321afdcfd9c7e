"""The HTTP server, with the API and the page."""
