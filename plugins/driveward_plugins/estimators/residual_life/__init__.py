"""Residual life. The modules without an underscore are a library; see docs/library.md."""
