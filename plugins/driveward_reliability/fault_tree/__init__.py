"""Dynamic fault trees. See docs/fault-trees.md."""
