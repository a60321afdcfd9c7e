"""Running the plugins: each under a deadline, and none at the cost of another."""
