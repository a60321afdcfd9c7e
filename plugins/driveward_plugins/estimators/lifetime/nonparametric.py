"""The old path of `driveward_reliability.lifetime.nonparametric`."""

from driveward_reliability.lifetime.nonparametric import *  # noqa: F403
