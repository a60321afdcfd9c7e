"""The old path of `driveward_reliability.availability.remedies`."""

from driveward_reliability.availability.remedies import *  # noqa: F403
