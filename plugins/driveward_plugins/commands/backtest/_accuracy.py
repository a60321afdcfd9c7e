"""What a backtest measures: the failures caught, the calibration and the cost.

A drive that is replaced early has a successor for the rest of its record. No one saw that drive,
so it fails at the rate that a new drive of its model has in the whole record. The same goes for
every way of replacing, and has no say in any decision.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from driveward_plugins._forecasting.record import Record
from driveward_plugins._forecasting.replacement_rule import Costs
from driveward_plugins.commands.backtest._replay import HORIZONS, MONTH_HOURS, Replay
from driveward_reliability._columns import Floats, Mask
from driveward_reliability.lifetime.curve import LifeCurve

_BAND_EDGES = (0.0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0)


@dataclass(frozen=True)
class Detection:
    """Shares of the drive-months that ended in a failure, and of those that did not."""

    flagged: int
    catch_rate: float
    false_alarm_rate: float


@dataclass(frozen=True)
class Band:
    """Failures in the moments with a forecast in this band. `drives` counts each failure once."""

    lower: float
    upper: float
    predicted: float
    observed: int
    drives: int


def judged(replay: Replay) -> Mask:
    """The monthly moments whose next month is on record."""
    return replay.regular & (replay.fails_within(MONTH_HOURS) | (replay.left >= MONTH_HOURS))


def detection(replay: Replay, flags: Mask) -> Detection:
    moments = judged(replay)
    flags, fails = flags[moments], replay.fails_within(MONTH_HOURS)[moments]
    return Detection(int(flags.sum()), _share(flags[fails]), _share(flags[~fails]))


def riskiest(replay: Replay, count: int) -> Mask:
    """So many of the judged moments."""
    moments = np.flatnonzero(judged(replay))
    flags = np.zeros(len(replay.age), np.bool_)
    flags[moments[np.argsort(-replay.chance[0, moments], kind="stable")[:count]]] = True
    return flags


def at_false_alarms(replay: Replay, rate: float) -> Mask:
    sound = np.sort(replay.chance[0, judged(replay) & ~replay.fails_within(MONTH_HOURS)])
    threshold = sound[~int(rate * len(sound))] if len(sound) else np.inf
    return np.asarray(replay.chance[0] > threshold)


def five_attributes(replay: Replay) -> Mask:
    """The common rule: any of SMART 5, 187, 188, 197 and 198 is above zero."""
    history = replay.record.history
    view = history.at(replay.record.drive[replay.stretch], replay.age)
    return np.asarray((history.values[view.row] > 0).any(axis=1))


def calibration(replay: Replay, hours: float) -> list[Band]:
    """All moments first, and then each band of risk that has any."""
    at, fails = HORIZONS.index(hours), replay.fails_within(hours)
    band = np.searchsorted(_BAND_EDGES[1:-1], replay.chance[at])

    def count(lower: float, upper: float, moments: Mask) -> Band:
        failing = replay.stretch[moments & fails]
        predicted = float(replay.foretold[at, moments].sum())
        return Band(lower, upper, predicted, len(failing), len(np.unique(failing)))

    return [count(0.0, 1.0, replay.regular)] + [
        count(_BAND_EDGES[each], _BAND_EDGES[each + 1], replay.regular & (band == each))
        for each in np.unique(band[replay.regular]).tolist()
    ]


def _share(flags: Mask | Floats) -> float:
    return float(flags.mean()) if len(flags) else np.nan


@dataclass(frozen=True)
class Outcome:
    """Costs are in planned replacements. `net_cost` deducts the life left in younger drives.

    `averted` drives were replaced and would have failed, after a median of `warning_days`.
    """

    replaced: int
    averted: int
    failures: float
    warning_days: float
    cost: float
    net_cost: float


def first_due(replay: Replay, due: Floats) -> Floats:
    """For each stretch, the age at which a moment's advice first came due while it still stood."""
    record = replay.record
    last = np.diff(replay.stretch, append=-1) != 0
    stands_until = np.where(last, record.exit[replay.stretch], np.roll(replay.age, -1))
    ages = np.full(len(record), np.inf)
    acted = due < np.maximum(stands_until, np.nextafter(replay.age, np.inf))
    np.minimum.at(ages, replay.stretch[acted], np.maximum(due, replay.age)[acted])
    return ages


def outcome(
    record: Record, due: Floats, costs: Costs, hindsight: Mapping[str, LifeCurve], delay: float
) -> Outcome:
    """`due` has an age for each stretch. The replacement takes `delay` hours more."""
    # A drive is replaced once, however many stretches it has.
    drives, drive = np.unique(record.drive, return_inverse=True)
    swapped = np.full(len(drives), np.inf)
    np.minimum.at(swapped, drive, np.where(due + delay < record.exit, due + delay, np.inf))
    ends = np.zeros(len(drives))
    np.maximum.at(ends, drive, record.exit)
    swapped_at = swapped[drive]
    gone = swapped_at < record.exit

    failures = float((record.failed & ~gone).sum())
    for model, rows in record.by_model(np.arange(len(record))):
        served = np.maximum([record.entry[rows], record.exit[rows]] - swapped_at[rows], 0)
        failures += float(np.diff(hindsight[model].cumulative_hazard(served), axis=0).sum())

    # At the end of its record a slot holds a drive of some age, which is a new one after a failure.
    averted = gone & record.failed
    kept_age = np.where(np.bincount(drive, record.failed) > 0, 0.0, ends)
    replaced = np.isfinite(swapped)
    lost, gained = (np.minimum(age / costs.horizon, 1) for age in (ends - swapped, kept_age))
    warnings = (record.exit - swapped_at + delay)[averted] / 24
    cost = int(replaced.sum()) + failures * costs.failure / costs.planned
    return Outcome(
        replaced=int(replaced.sum()),
        averted=int(averted.sum()),
        failures=failures,
        warning_days=float(np.median(warnings)) if len(warnings) else np.nan,
        cost=cost,
        net_cost=cost - float((gained - lost)[replaced].sum()),
    )
