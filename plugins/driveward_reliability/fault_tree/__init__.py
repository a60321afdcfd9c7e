"""Dynamic fault trees. See docs/reference/fault-trees.md."""
