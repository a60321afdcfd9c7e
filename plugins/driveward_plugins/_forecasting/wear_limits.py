"""The two gauges of an SSD: when each reaches its limit, and the hazard of a falling spare."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from driveward.plugin import DriveState, Snapshot
from driveward_plugins._forecasting.cohorts import in_service, in_state, spare_used
from driveward_plugins._forecasting.gauge import Pace, age_at_limit, measure_pace
from driveward_plugins._forecasting.outlook import Z_95
from driveward_plugins._forecasting.signs import SignHistory, View
from driveward_reliability._columns import Floats, Ids, Mask, Rows
from driveward_reliability.lifetime.curve import Bounds

Counters = Mapping[str, Floats]


@dataclass(frozen=True)
class Gauge:
    """`used` and `limit` are shares of the whole. Only spare blocks can go in `bursts`."""

    noun: str
    used: Callable[[Counters], Floats]
    limit: Callable[[Counters], Floats]
    starts_at_zero: bool
    bursts: bool


ENDURANCE = Gauge(
    "rated endurance",
    lambda counters: counters["wear_used_ratio"],
    lambda counters: np.ones_like(counters["wear_used_ratio"]),
    starts_at_zero=True,
    bursts=False,
)
SPARE_BLOCKS = Gauge(
    "spare blocks",
    spare_used,
    lambda counters: 1 - np.nan_to_num(counters["spare_threshold_ratio"]),
    starts_at_zero=False,
    bursts=True,
)


@dataclass(frozen=True, eq=False)
class Limits:
    """For the `rows` of the drives that have this `gauge`. `used` and `limit` are whole percents.

    `ages` are NaN where there is no trend. A drive is `on_the_brink` if one more burst like its
    largest would take it to the limit, and then its interval starts at once.
    """

    gauge: Gauge
    rows: Rows
    pace: Pace
    used: Floats
    limit: Floats
    on_the_brink: Mask
    ages: Bounds

    @property
    def reached(self) -> Mask:
        return self.used >= self.limit


def find_limits(snapshot: Snapshot, gauge: Gauge) -> Limits:
    drives, past = snapshot.drives, snapshot.conditions
    levels = _percent(gauge.used(past.counters))
    read = np.isfinite(levels)
    rows = np.flatnonzero(
        (in_service(drives) | in_state(drives, DriveState.UNREADABLE))
        & np.isfinite(drives.age_hours + gauge.used(drives.counters))
        & np.isin(drives.id, past.drive_id[read])
    )
    pace = measure_pace(
        (past.drive_id[read], past.age_hours[read], levels[read]),
        drives.id[rows],
        drives.age_hours[rows],
        starts_at_zero=gauge.starts_at_zero,
        bursts=gauge.bursts,
    )
    used, limit = (_percent(of(drives.counters)[rows]) for of in (gauge.used, gauge.limit))
    lower, middle, upper = np.where(used >= limit, pace.moved_at, age_at_limit(pace, limit))
    brink = gauge.bursts & (used + pace.largest_move >= limit)
    ages = Bounds(np.where(brink, pace.moved_at, lower), middle, upper)
    return Limits(gauge, rows, pace, used, limit, brink, ages)


def _percent(share: Floats) -> Floats:
    return np.floor(100 * share + 1e-6)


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
        spread = np.log(self.latest_hours[at] / self.median_hours[at]).clip(0.1) / Z_95
        reached = ndtr(np.log(hours[1:] / self.median_hours[at]) / spread)
        cumulative[falling, 1:] = -np.log1p(-reached * (self.falls[at] + 1) / (self.falls[at] + 2))
        return cumulative
