"""The chance that an array loses data."""
