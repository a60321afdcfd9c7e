"""The output of `zpool status`."""
