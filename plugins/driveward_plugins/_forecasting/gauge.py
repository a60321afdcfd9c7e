"""From a gauge that moves in whole steps to the age at which it reaches its limit.

A reading says only that the truth lies within one step. The moment at which the gauge moves is
exact, so the trend is measured between such moments, and the forecast starts from the last one.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from driveward_reliability._columns import Floats, Ids, Mask, Rows
from driveward_reliability.drift import Drift, time_to_limit
from driveward_reliability.lifetime.curve import CONFIDENCE, Bounds

_WINDOW_STEPS = 12
# The level from which the mean since new is a trend. The second is for a gauge that may have
# started above zero.
_LEAST_FROM_NEW, _LEAST_FROM_UNKNOWN = 2, 50
# A move of so many steps at once is a trend by itself, though a doubtful one.
_BURST_STEPS, _BURST_DOUBT = 10, 1.0
# How much the time for one step varies, and how many steps that belief is worth.
_USUAL_VARIATION, _USUAL_WEIGHT = 0.5, 3
# How far the log of the future workload may lie from the recent one, and from the lifetime's mean.
_RECENT_DOUBT, _LIFETIME_DOUBT = 0.15, 0.4
_ROUNDING = 0.1


@dataclass(frozen=True, eq=False)
class Pace:
    """For each drive, the last `level` that is known at an `age`, and the hours for a step.

    `step_hours` is NaN where there is no trend. `recent` says that it comes from watched steps,
    and `fell` that the gauge has gone backwards. Of its recent `moves`, the last was `moved_at`
    that age.
    """

    age: Floats
    level: Floats
    step_hours: Floats
    variation: Floats
    doubt: Floats
    recent: Mask
    fell: Mask
    moves: Rows
    largest_move: Floats
    moved_at: Floats


def measure_pace(
    past: tuple[Ids, Floats, Floats],
    drive: Ids,
    age_now: Floats,
    *,
    starts_at_zero: bool,
    bursts: bool = False,
) -> Pace:
    """`past` has the drive, age and level of each reading, in order. Each `drive` is among them."""
    ids, ages, levels = past
    moved = (np.diff(ids, prepend=-1) != 0) | (np.diff(levels, prepend=np.nan) != 0)
    ids, ages, levels = ids[moved], ages[moved], levels[moved]
    another, falls = np.diff(ids, prepend=-1) != 0, np.diff(levels, prepend=0) < 0
    starts = np.maximum.accumulate(np.where(another | falls, np.arange(len(ids)), 0))

    last = np.searchsorted(ids, drive, side="right") - 1
    start = starts[last]
    rises = np.where(another | falls, 0, np.diff(levels, prepend=0))
    window = np.maximum(last[:, None] - np.arange(_WINDOW_STEPS), start[:, None])
    largest, moves = rises[window].max(axis=1), np.minimum(last - start, _WINDOW_STEPS)
    burst = bursts & (largest >= _BURST_STEPS)
    first = np.minimum(np.maximum(start + ~burst, last - _WINDOW_STEPS), last)
    recent, fell = ages[last] > ages[first], ~another[start]
    age, level = ages[last], levels[last] + np.where(last > start, 0.0, 0.5)
    from_age, from_level = ages[first] * recent, levels[first] * recent
    least = _LEAST_FROM_NEW if starts_at_zero else _LEAST_FROM_UNKNOWN
    from_new = ~fell & (levels[last] >= least) & (age > 0)
    steps = np.where(recent | from_new, level - from_level, np.nan)

    # A step that is overdue shows a slower pace. It is taken to come at any moment.
    overdue = (age_now - age) * steps > (age - from_age) * (levels[last] + 1 - level)
    age, steps = np.where(overdue, age_now, age), steps + overdue * (levels[last] + 1 - level)
    variation = _variation(ages, levels, first, last)
    doubt = np.sqrt(variation**2 / steps + np.where(recent, _RECENT_DOUBT, _LIFETIME_DOUBT) ** 2)
    return Pace(
        age=age,
        level=from_level + steps,
        step_hours=(age - from_age) / steps,
        variation=variation,
        doubt=np.hypot(doubt, burst * _BURST_DOUBT / np.sqrt(np.maximum(moves, 1))),
        recent=recent,
        fell=fell,
        moves=moves,
        largest_move=largest,
        moved_at=ages[last],
    )


def age_at_limit(pace: Pace, limit: Floats) -> Bounds:
    """NaN where there is no trend. Drives that are alike in their doubts share one simulation."""
    left = np.maximum(limit - pace.level, 1e-3)
    known = np.isfinite(pace.step_hours) & np.isfinite(left)
    doubts = np.column_stack([pace.doubt, pace.variation / np.sqrt(left)])[known]
    cases, case = np.unique(np.ceil(np.log(doubts) / _ROUNDING), axis=0, return_inverse=True)
    shares = np.full((len(left), 3), np.nan)
    shares[known] = np.reshape([_shares(*each) for each in cases.tolist()], (-1, 3))[case.ravel()]
    return Bounds(*(pace.age + left * pace.step_hours * shares.T))


def _variation(ages: Floats, levels: Floats, first: Rows, last: Rows) -> Floats:
    """The standard deviation of the time for one step, over its mean."""
    hours, steps = np.diff(ages, prepend=0), np.maximum(np.diff(levels, prepend=0), 1)
    squares = np.cumsum(hours**2 / steps)
    total, count = ages[last] - ages[first], levels[last] - levels[first]
    scatter = (squares[last] - squares[first]) * count**2 / np.maximum(total, 1e-9) ** 2 - count
    scatter = np.where(total > 0, np.maximum(scatter, 0), 0)
    gaps = np.maximum(last - first - 1, 0)
    return np.asarray(
        np.sqrt((scatter + _USUAL_WEIGHT * _USUAL_VARIATION**2) / (gaps + _USUAL_WEIGHT))
    ).clip(max=4)


@cache
def _shares(doubt: float, noise: float) -> list[float]:
    """The ends and the middle of the interval, as shares of the time that the trend gives."""
    spread, scatter = np.exp(_ROUNDING * np.array([doubt, noise])).tolist()
    drift = Drift(distance=1, trend=1, trend_spread=spread, noise=scatter)
    tail = (1 - CONFIDENCE) / 2
    return [time_to_limit(drift, chance).value for chance in (tail, 0.5, 1 - tail)]
