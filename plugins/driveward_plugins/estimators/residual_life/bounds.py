"""The old path of `driveward_reliability.residual_life.bounds`."""

from driveward_reliability.residual_life.bounds import *  # noqa: F403
