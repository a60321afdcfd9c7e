"""The two gauges of an SSD, and the age at which each reaches its limit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from driveward.plugin import DriveState, Snapshot
from driveward_plugins._forecasting.cohorts import in_service, in_state, spare_used
from driveward_plugins._forecasting.gauge import Pace, age_at_limit, measure_pace
from driveward_reliability._columns import Floats, Mask, Rows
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
