"""Turning a smartd.conf into a config."""
