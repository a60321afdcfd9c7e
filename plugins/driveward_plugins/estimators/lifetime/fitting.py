"""The old path of `driveward_reliability.lifetime.fitting`."""

from driveward_reliability.lifetime.fitting import *  # noqa: F403
