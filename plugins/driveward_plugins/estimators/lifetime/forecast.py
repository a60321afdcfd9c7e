"""The old path of `driveward_reliability.lifetime.forecast`."""

from driveward_reliability.lifetime.forecast import *  # noqa: F403
