"""The old path of `driveward_reliability.lifetime.laws`."""

from driveward_reliability.lifetime.laws import *  # noqa: F403
