"""The old path of `driveward_reliability.availability.cluster`."""

from driveward_reliability.availability.cluster import *  # noqa: F403
