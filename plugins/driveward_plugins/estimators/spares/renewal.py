"""The old path of `driveward_reliability.renewal`."""

from driveward_reliability.renewal import *  # noqa: F403
