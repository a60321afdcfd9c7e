"""The old path of `driveward_reliability.availability.whole`."""

from driveward_reliability.availability.whole import *  # noqa: F403
