"""Dynamic fault trees. `galileo` and `solution` are a library; see docs/fault-trees.md.

Nothing is imported here, so that the daemon can read the plugin's settings without numpy.
"""
