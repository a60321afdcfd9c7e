"""The hazard of an SSD whose spare blocks are running out. At its threshold it fails itself."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from driveward.plugin import Snapshot
from driveward_plugins._forecasting.signs import SignHistory, View
from driveward_plugins._forecasting.wear_limits import SPARE_BLOCKS, find_limits
from driveward_reliability._columns import Floats, Ids

_Z_95 = 1.96


@dataclass(frozen=True, eq=False)
class SpareLimits:
    """For some drives, in the order of their ids: the hours left if the fall goes on.

    That time is lognormal, and `latest_hours` is the upper end of its 95% interval. `falls` counts
    the falls that the trend rests on.
    """

    drive: Ids
    median_hours: Floats
    latest_hours: Floats
    falls: Floats

    @classmethod
    def none(cls) -> "SpareLimits":
        return cls(np.empty(0, np.int64), *np.empty((3, 0)))

    @classmethod
    def of(cls, snapshot: Snapshot) -> "SpareLimits":
        limits, drives = find_limits(snapshot, SPARE_BLOCKS), snapshot.drives
        ids, (_, *ages) = drives.id[limits.rows], limits.ages
        median, latest = np.maximum(np.array(ages) - drives.age_hours[limits.rows], 1.0)
        order = np.argsort(ids)
        order = order[np.isfinite(median[order])]
        return cls(ids[order], median[order], latest[order], limits.pace.moves[order].astype(float))

    def cumulative_hazard(self, history: SignHistory, view: View, hours: Floats) -> Floats:
        """A row for each drive. A fall can also stop for good, as when one die has been retired.

        The chance that it goes on follows Laplace's rule of succession, which is a judgement.
        """
        ids, cumulative = history.drive[view.row], np.zeros((len(view.row), len(hours)))
        falling = np.isin(ids, self.drive)
        at = np.searchsorted(self.drive, ids[falling])[:, None]
        spread = np.log(self.latest_hours[at] / self.median_hours[at]).clip(0.1) / _Z_95
        reached = ndtr(np.log(hours[1:] / self.median_hours[at]) / spread)
        cumulative[falling, 1:] = -np.log1p(-reached * (self.falls[at] + 1) / (self.falls[at] + 2))
        return cumulative
