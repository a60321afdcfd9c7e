"""What leaves the daemon: metrics, the report behind `status`, and the HTTP server."""
