"""Turning observations and imported history into rows."""
