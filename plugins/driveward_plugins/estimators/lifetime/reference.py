"""The failure rates that ship with driveward, as priors for `forecast`."""

from driveward_plugins._forecasting.reference import flash_prior, hard_drive_prior, stated_prior
from driveward_reliability.lifetime.prior import HOURS_A_YEAR, Prior

__all__ = ["HOURS_A_YEAR", "Prior", "flash_prior", "hard_drive_prior", "stated_prior"]
