"""The old path of `driveward_reliability.lifetime.curve`."""

from driveward_reliability.lifetime.curve import *  # noqa: F403
