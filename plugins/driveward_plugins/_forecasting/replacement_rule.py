"""When keeping a drive stops paying.

Keeping it is worthwhile while `hazard · (failure_cost - planned_cost)` stays below the cost per
hour of a fresh drive. A real hazard can rise and fall again, so the rule is applied as a whole:
a drive is kept until the time at which the sum of those gains and losses is greatest. For a hazard
that only rises, that is the time at which the inequality turns.
"""

from dataclasses import dataclass

import numpy as np

from driveward_plugins._forecasting.forecaster import Forecaster
from driveward_plugins._forecasting.outlook import HOURS_AHEAD, Outlook
from driveward_plugins._forecasting.signs import View
from driveward_reliability._columns import Floats, Mask, Rows
from driveward_reliability.lifetime.curve import LifeCurve
from driveward_reliability.lifetime.prior import HOURS_A_YEAR

_MONTH_HOURS = 30 * 24
# Many failures of a drive with signs come after further growth, which leaves time to act then.
# Keeping it risks only the rest. This share gave the lowest cost on the training drives.
_UNWARNED = 0.5


@dataclass(frozen=True)
class Costs:
    """`horizon` is the hours over which a fresh drive pays for itself."""

    planned: float
    failure: float
    horizon: float
    service_life: float = np.inf


def fresh_cost_per_hour(ages: Floats, cumulative: Floats, costs: Costs) -> Floats:
    """The least of `(planned·S(T) + failure·F(T)) / ∫₀ᵀ S` over `T` up to the horizon.

    `cumulative` is a cumulative hazard over `ages`, or a row for each of several.
    """
    survival = np.exp(-cumulative)
    service = np.cumsum(_service(np.diff(ages), np.diff(cumulative)) * survival[..., :-1], axis=-1)
    cost = costs.failure - (costs.failure - costs.planned) * survival[..., 1:]
    within = max(1, int(np.searchsorted(ages, min(costs.horizon, costs.service_life))))
    return np.asarray((cost / service)[..., :within].min(axis=-1))


def replacement_ages(
    ages: Floats, cumulative: Floats, costs: Costs, share: Floats | float = 1.0
) -> Floats:
    """For a drive in each cell between two `ages`, with that share of the hazard: when to replace.

    That is infinite where it is best kept for good. Where it is best replaced at once, it is the
    age since which that has been so.
    """
    fresh = fresh_cost_per_hour(ages, cumulative, costs)
    stop = _stops(np.diff(ages), share * np.diff(cumulative), fresh[..., None], costs)
    stop[..., 0] = False  # A new drive is as good as its successor.
    starts = np.broadcast_to(ages[:-1], stop.shape)
    next_stop = np.minimum.accumulate(np.where(stop, starts, np.inf)[..., ::-1], axis=-1)[..., ::-1]
    since = np.maximum.accumulate(np.where(stop, 0.0, ages[1:]), axis=-1)
    return np.where(stop, since, next_stop)


def best_age(curve: LifeCurve, ages: Floats, shares: Floats, group: Rows, costs: Costs) -> Floats:
    """For drives of these `ages`. Each is in a `group`, which has a row of `shares`."""
    present, which = np.unique(group, return_inverse=True)
    by_cell = [replacement_ages(curve.ages, curve.estimate, costs, shares[at]) for at in present]
    return np.asarray(np.array(by_cell)[which, np.searchsorted(curve.ages[1:-1], ages)])


def best_age_range(
    curve: LifeCurve, ages: Floats, shares: Floats, group: Rows, costs: Costs
) -> Floats:
    """The ends of the middle 95% of that age, over the curves that the data allows."""
    (present, which), outer = np.unique(group, return_inverse=True), len(curve.draws) // 40
    ends = [
        np.sort(replacement_ages(curve.ages, curve.draws, costs, share), axis=0)[[outer, ~outer]]
        for share in shares[present]
    ]
    return np.asarray(np.array(ends)[which, :, np.searchsorted(curve.ages[1:-1], ages)].T)


def is_too_sick(curve: LifeCurve, ages: Floats, outlook: Outlook, costs: Costs) -> Mask:
    """Whether a drive is best replaced now, with its condition as the greater part of its risk.

    Its worth is counted until the age of the horizon, as a fresh drive's is, but for a year at
    least.
    """
    left = np.maximum(min(costs.horizon, costs.service_life) - ages, HOURS_A_YEAR)
    widths = np.diff(np.minimum(HOURS_AHEAD, left[:, None]))
    steps = _UNWARNED * np.diff(outlook.cumulative_hazard) * widths / np.diff(HOURS_AHEAD)
    stop = _stops(widths, steps, fresh_cost_per_hour(curve.ages, curve.estimate, costs), costs)
    month = np.searchsorted(HOURS_AHEAD, _MONTH_HOURS)
    return np.asarray(stop[:, 0] & (outlook.added[:, month] > outlook.usual[:, month]))


def decide(
    forecaster: Forecaster, model: str, view: View, costs: Costs, caution: float = 1.0
) -> tuple[Floats, Mask]:
    """The age at which each drive gets too old, and whether it is too sick now.

    With `caution`, as if its hazard were so many times as high.
    """
    curve, has_signs = forecaster.curves[model], forecaster.history.has_signs(view)
    shares, group = forecaster.unwarned_shares(model, view)
    outlook, sick = forecaster.outlook(model, view.only(has_signs)), np.zeros_like(has_signs)
    sick[has_signs] = is_too_sick(
        curve, view.age[has_signs], outlook.scaled(caution, caution), costs
    )
    return best_age(curve, view.age, caution * shares, group, costs), sick


def _stops(widths: Floats, steps: Floats, fresh: Floats, costs: Costs) -> Mask:
    """For each cell of time, with its hazard in `steps`: whether going on can gain nothing."""
    lasting = np.exp(-steps)
    gains = fresh * _service(widths, steps) - (costs.failure - costs.planned) * (1 - lasting)
    stop, worth = np.empty(gains.shape, dtype=np.bool_), np.zeros(gains.shape[:-1])
    for cell in reversed(range(gains.shape[-1])):
        worth = np.maximum(gains[..., cell] + lasting[..., cell] * worth, 0.0)
        stop[..., cell] = worth == 0
    return stop


def _service(widths: Floats, steps: Floats) -> Floats:
    """The hours that a drive can expect to serve in each cell, if it reaches that cell."""
    steps = np.maximum(steps, 1e-300)
    return widths * -np.expm1(-steps) / steps
