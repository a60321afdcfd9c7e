"""The old path of `driveward_reliability.fault_tree.solution`."""

from driveward_reliability.fault_tree.solution import *  # noqa: F403
