"""The old path of `driveward_reliability.drift`."""

from driveward_reliability.drift import *  # noqa: F403
