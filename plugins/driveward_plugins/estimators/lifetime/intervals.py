"""The old path of `driveward_reliability.lifetime.intervals`."""

from driveward_reliability.lifetime.intervals import *  # noqa: F403
