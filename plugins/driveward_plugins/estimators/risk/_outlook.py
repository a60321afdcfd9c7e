"""Each drive's cumulative hazard over the years ahead: the one curve behind all its figures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from driveward_plugins.estimators.lifetime.sample import Floats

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
    def spent(self) -> Floats:
        return self.usual + self.added

    def at(self, hours: Floats | float) -> Floats:
        spent, ends = self.spent, HOURS_AHEAD[: self.usual.shape[1]]
        ahead = np.broadcast_to(hours, len(spent))
        cell, rows = np.searchsorted(ends[1:-1], ahead), np.arange(len(spent))
        share = (ahead - ends[cell]) / (ends[cell + 1] - ends[cell])
        low, high = spent[rows, cell], spent[rows, cell + 1]
        return np.asarray(low + share * (high - low))

    def chance(self, hours: Floats | float) -> Floats:
        return -np.expm1(-self.at(hours))

    def outlasted(self, surviving: float) -> Floats:
        """The hours that a share `surviving` of such drives outlast."""
        spent, target = self.spent, -np.log(surviving)
        cell, rows = (spent[:, 1:-1] < target).sum(axis=1), np.arange(len(spent))
        low, high = spent[rows, cell], spent[rows, cell + 1]
        share = (target - low) / np.maximum(high - low, 1e-300)
        return np.asarray(HOURS_AHEAD[cell] + share * np.diff(HOURS_AHEAD)[cell])

    def scaled(self, usual: Floats | float, added: Floats | float) -> "Outlook":
        """A factor may differ from one column to the next, and the hazard still does not fall."""
        parts = (self.usual * usual, self.added * added)
        return Outlook(*(np.maximum.accumulate(part, axis=1) for part in parts))
