"""The old path of `driveward_reliability.fault_tree.galileo`."""

from driveward_reliability.fault_tree.galileo import *  # noqa: F403
