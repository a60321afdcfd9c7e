"""The old path of `driveward_reliability.availability.stages`."""

from driveward_reliability.availability.stages import *  # noqa: F403
