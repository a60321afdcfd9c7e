"""Each drive's cumulative hazard over the years ahead: the one curve behind all its figures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from driveward_reliability._columns import Floats

Z_95 = 1.96
_YEARS_AHEAD = np.array([*np.arange(1, 7, 0.5), 7, 8, 10, 12, 15, 20, 30])
HOURS_AHEAD = 24 * np.array([0, 7, 30, 90, 180, *(365 * _YEARS_AHEAD)])
"""The hazard is constant between these."""


@dataclass(frozen=True, eq=False)
class Outlook:
    """A cumulative hazard at each of `HOURS_AHEAD`, with a row for each drive, in two parts.

    `usual` is what the drive would have if it were clean, and `added` comes from its signs.
    """

    usual: Floats
    added: Floats

    @cached_property
    def cumulative_hazard(self) -> Floats:
        return self.usual + self.added

    def at(self, hours: Floats | float) -> Floats:
        cumulative, ends = self.cumulative_hazard, HOURS_AHEAD[: self.usual.shape[1]]
        ahead = np.broadcast_to(hours, len(cumulative))
        cell, rows = np.searchsorted(ends[1:-1], ahead), np.arange(len(cumulative))
        share = (ahead - ends[cell]) / (ends[cell + 1] - ends[cell])
        low, high = cumulative[rows, cell], cumulative[rows, cell + 1]
        return np.asarray(low + share * (high - low))

    def chance(self, hours: Floats | float) -> Floats:
        return -np.expm1(-self.at(hours))

    def outlasted(self, surviving: float) -> Floats:
        """The hours that a share `surviving` of such drives outlast."""
        cumulative, target = self.cumulative_hazard, -np.log(surviving)
        cell, rows = (cumulative[:, 1:-1] < target).sum(axis=1), np.arange(len(cumulative))
        low, high = cumulative[rows, cell], cumulative[rows, cell + 1]
        share = (target - low) / np.maximum(high - low, 1e-300)
        return np.asarray(HOURS_AHEAD[cell] + share * np.diff(HOURS_AHEAD)[cell])

    def scaled(self, usual: Floats | float, added: Floats | float) -> "Outlook":
        """A factor may differ from one column to the next, and the hazard still does not fall."""
        parts = (self.usual * usual, self.added * added)
        return Outlook(*(np.maximum.accumulate(part, axis=1) for part in parts))
