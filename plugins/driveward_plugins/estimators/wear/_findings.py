"""When each SSD's rated endurance or its spare blocks run out, whichever is first."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from driveward.plugin import DriveState, Findings, Snapshot
from driveward_plugins.estimators import _wording as wording
from driveward_plugins.estimators._cohorts import date_at, in_service, in_state
from driveward_plugins.estimators._columns import Rows
from driveward_plugins.estimators._horizons import DAY_SECONDS
from driveward_plugins.estimators.lifetime.curve import Bounds
from driveward_plugins.estimators.lifetime.sample import Floats
from driveward_plugins.estimators.wear._gauge import Pace, age_at_limit, measure_pace
from driveward_plugins.estimators.wear._plugin import WEAR_OUT

_YEAR = 365.25 * DAY_SECONDS
_FARTHEST, _WORTH_A_REASON = 100 * _YEAR, 10 * _YEAR
_NOT_IN_RISK = "Its risk does not count wear: there is no data on drives past their limit."

Counters = Mapping[str, Floats]


@dataclass(frozen=True)
class _Gauge:
    """`used` and `limit` are shares of the whole."""

    noun: str
    used: Callable[[Counters], Floats]
    limit: Callable[[Counters], Floats]
    starts_at_zero: bool


_GAUGES = (
    _Gauge(
        "rated endurance",
        lambda counters: counters["wear_used_ratio"],
        lambda counters: np.ones_like(counters["wear_used_ratio"]),
        starts_at_zero=True,
    ),
    _Gauge(
        "spare blocks",
        lambda counters: 1 - counters["spare_available_ratio"],
        lambda counters: 1 - np.nan_to_num(counters["spare_threshold_ratio"]),
        starts_at_zero=False,
    ),
)


def assess(snapshot: Snapshot) -> Findings:
    """The result is `Bounds` of dates for all drives, infinite where there is none."""
    drives, dates = snapshot.drives, np.full((3, len(snapshot.drives)), np.inf)
    reasons, notes = list[tuple[str, str]](), list[tuple[str, str]]()
    for gauge in _GAUGES:
        rows, pace = _pace(snapshot, gauge)
        used, limit = (_percent(of(drives.counters)[rows]) for of in (gauge.used, gauge.limit))
        # A drive without spare blocks to count reports zero of them, and a threshold of zero.
        spent = (used >= limit) & (gauge.starts_at_zero | (limit < 100))
        ages = np.where(spent, pace.age, age_at_limit(pace, limit))
        own = date_at(drives, rows, ages)
        own[~(own < snapshot.time + _FARTHEST)] = np.inf
        dates[:, rows] = np.minimum(dates[:, rows], own)
        for at, sentence in _tell(gauge, pace, used, spent, own):
            near = own[0, at] < snapshot.time + _WORTH_A_REASON or pace.fell[at]
            (reasons if near else notes).append((drives.name[rows[at]], sentence))
    bounds = Bounds(*dates)
    notes += [(name, _NOT_IN_RISK) for name in drives.name[bounds.lower < snapshot.time + _YEAR]]
    series = [WEAR_OUT.series(v, drive=drives.name, bound=b) for b, v in bounds._asdict().items()]
    return Findings(series=series, reasons=reasons, notes=notes, result=bounds)


def _pace(snapshot: Snapshot, gauge: _Gauge) -> tuple[Rows, Pace]:
    drives, past = snapshot.drives, snapshot.conditions
    levels = _percent(gauge.used(past.counters))
    read = np.isfinite(levels)
    rows = np.flatnonzero(
        (in_service(drives) | in_state(drives, DriveState.UNREADABLE))
        & np.isfinite(drives.age_hours + gauge.used(drives.counters))
        & np.isin(drives.id, past.drive_id[read])
    )
    return rows, measure_pace(
        (past.drive_id[read], past.age_hours[read], levels[read]),
        drives.id[rows],
        drives.age_hours[rows],
        starts_at_zero=gauge.starts_at_zero,
    )


def _percent(share: Floats) -> Floats:
    return np.floor(100 * share + 1e-6)


def _tell(
    gauge: _Gauge, pace: Pace, used: Floats, spent: np.ndarray, dates: Floats
) -> Iterator[tuple[int, str]]:
    for at in np.flatnonzero(spent | pace.fell | np.isfinite(dates[1])).tolist():
        opening = f"It has used {used[at]:.0f}% of its {gauge.noun}"
        if spent[at]:
            yield at, f"{opening}, which is the limit."
        elif np.isfinite(dates[1, at]):
            lower, middle, upper = (
                wording.date(date) if date < np.inf else "never" for date in dates[:, at].tolist()
            )
            when = "lately" if pace.recent[at] else "over its life"
            trend = f"1% in {wording.age(pace.step_hours[at])} {when}"
            yield at, f"{opening}, {trend}: the limit comes by {middle} ({lower} to {upper})."
        else:
            yield at, f"Its gauge of {gauge.noun} went backwards, so it gives no date for now."
