"""When keeping a drive stops paying.

Keeping it is worthwhile while `hazard · (failure_cost - planned_cost)` stays below the cost per
hour of a fresh drive. A real hazard can rise and fall again, so the rule is applied as a whole:
a drive is kept until the age at which the sum of those gains and losses is greatest. For a hazard
that only rises, that is the age at which the inequality turns.
"""

import numpy as np

from driveward_plugins.estimators.lifetime.sample import Floats


def fresh_cost_per_hour(
    ages: Floats,
    cumulative_hazard: Floats,
    *,
    planned_cost: float,
    failure_cost: float,
    horizon: float,
) -> Floats:
    """The least of `(planned·S(T) + failure·F(T)) / ∫₀ᵀ S` over `T` up to the horizon.

    `cumulative_hazard` is a curve over `ages`, or a row for each of several curves.
    """
    survival = np.exp(-cumulative_hazard)
    service = np.cumsum(_service(ages, cumulative_hazard) * survival[..., :-1], axis=-1)
    cost = failure_cost - (failure_cost - planned_cost) * survival[..., 1:]
    within = max(1, int(np.searchsorted(ages, horizon)))
    return np.asarray((cost / service)[..., :within].min(axis=-1))


def replacement_ages(
    ages: Floats,
    cumulative_hazard: Floats,
    *,
    planned_cost: float,
    failure_cost: float,
    horizon: float,
) -> Floats:
    """For a drive in each cell between two `ages`, the age at which to replace it.

    That is infinite where it is best kept for good. Where it is best replaced at once, it is the
    age since which that has been so.
    """
    fresh = fresh_cost_per_hour(
        ages,
        cumulative_hazard,
        planned_cost=planned_cost,
        failure_cost=failure_cost,
        horizon=horizon,
    )
    lasting = np.exp(-np.diff(cumulative_hazard))
    gains = fresh[..., None] * _service(ages, cumulative_hazard)
    gains -= (failure_cost - planned_cost) * (1 - lasting)

    # Backward from the oldest age: the most that keeping a drive can still gain.
    stop = np.empty(gains.shape, dtype=np.bool_)
    worth = np.zeros(fresh.shape)
    for cell in reversed(range(len(ages) - 1)):
        worth = np.maximum(gains[..., cell] + lasting[..., cell] * worth, 0.0)
        stop[..., cell] = worth == 0
    stop[..., 0] = False  # A new drive is as good as its successor.

    starts = np.broadcast_to(ages[:-1], stop.shape)
    next_stop = np.minimum.accumulate(np.where(stop, starts, np.inf)[..., ::-1], axis=-1)[..., ::-1]
    since = np.maximum.accumulate(np.where(stop, 0.0, ages[1:]), axis=-1)
    return np.where(stop, since, next_stop)


def _service(ages: Floats, cumulative_hazard: Floats) -> Floats:
    """The hours that a drive can expect to serve in each cell, if it reaches that cell."""
    spent = np.maximum(np.diff(cumulative_hazard), 1e-300)
    return np.diff(ages) * -np.expm1(-spent) / spent
