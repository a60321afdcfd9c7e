"""The old path of `driveward_reliability.durability`."""

from driveward_reliability.durability import *  # noqa: F403
