"""Lifetime distributions, their fits to censored data, and life curves."""
