"""The mathematics of reliability, on numpy and scipy alone. See docs/reference/library.md.

No package here imports its modules, so that those which do without numpy load quickly.
"""
