"""Residual life. The modules without an underscore are a library; see docs/reference/library.md."""
