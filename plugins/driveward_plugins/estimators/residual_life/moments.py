"""The old path of `driveward_reliability.residual_life.moments`."""

from driveward_reliability.residual_life.moments import *  # noqa: F403
