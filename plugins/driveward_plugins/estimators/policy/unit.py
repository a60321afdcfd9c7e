"""The old path of `driveward_reliability.policy.unit`."""

from driveward_reliability.policy.unit import *  # noqa: F403
