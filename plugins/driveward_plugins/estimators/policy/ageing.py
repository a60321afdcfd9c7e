"""The old path of `driveward_reliability.policy.ageing`."""

from driveward_reliability.policy.ageing import *  # noqa: F403
