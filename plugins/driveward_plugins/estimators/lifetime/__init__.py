"""Lifetimes of drive models. The modules without an underscore are a library; see docs/library.md.

Nothing is imported here, so that the daemon can read the plugin's settings without numpy.
"""
