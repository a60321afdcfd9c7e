"""The old path of `driveward_reliability.lifetime.sample`."""

from driveward_reliability.lifetime.sample import *  # noqa: F403
