"""The unavailability of a cluster under limited repair."""
