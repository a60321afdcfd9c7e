"""The `fault_tree` estimator and the command `fault-tree`."""
