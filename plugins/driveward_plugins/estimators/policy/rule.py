"""The old path of `driveward_reliability.policy.rule`."""

from driveward_reliability.policy.rule import *  # noqa: F403
