"""Deciding which alerts fire, and the core's own rules."""
