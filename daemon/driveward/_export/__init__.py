"""What leaves the daemon: metrics, the report behind `status`, the API and the page."""
