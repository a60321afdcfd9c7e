"""The old path of `driveward_reliability.lifetime.goodness`."""

from driveward_reliability.lifetime.goodness import *  # noqa: F403
