"""The best (T, N) rule for a unit, or the one whose worst cost over several is least."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from driveward_reliability.policy.unit import (
    PolicyError,
    Unit,
    cost_per_hour,
    cost_table,
    costs_by_failure,
    mean_life,
)

_STEPS, _ZOOM = 1024, 8
_MOST_BY_COUNT, _MOST_BY_AGE = 10_000, 300
_GAIN = 1e-5  # A limit on the age must save this share of the cost to be worth having.


@dataclass(frozen=True)
class Rule:
    """Replace at this working age or at this failure, whichever is first. Infinity is never."""

    replace_at_hours: float
    replace_at_failure: float
    cost_per_hour: float


def best_rule(unit: Unit) -> Rule:
    return minimax_rule([unit])


def minimax_rule(units: Sequence[Unit]) -> Rule:
    """`units` are what the unit might be. The rule's cost is its worst among them."""
    most = _most_failures(units)
    by_count = np.max([costs_by_failure(unit, most) for unit in units], axis=0)
    failures = int(by_count.argmin()) + 1
    rule = Rule(math.inf, failures, float(by_count.min()))
    endless = most > 1 and by_count[-1] <= rule.cost_per_hour + 1e-9 * abs(rule.cost_per_hour)
    if endless:
        rule = _never(units)

    searched = min(most, _MOST_BY_AGE, 60 if endless else 2 * failures + 20)
    aged = _best_with_age(units, searched)
    scale = abs(rule.cost_per_hour + min(unit.reward for unit in units))
    return aged if aged.cost_per_hour < rule.cost_per_hour - _GAIN * scale else rule


def _most_failures(units: Sequence[Unit]) -> int:
    """Few enough that the last repair's length does not drown the others in rounding."""
    if any(unit.repair_hours is None for unit in units):
        return 1
    growth = -math.log(min(unit.repair_ageing for unit in units))
    return min(_MOST_BY_COUNT, 2 + int(math.log(1e8) / max(growth, 1e-9)))


def _never(units: Sequence[Unit]) -> Rule:
    """Each further repair lowers the cost. That makes sense only if repairs leave it as new."""
    if any(unit.ageing > 1 or unit.repair_ageing < 1 for unit in units):
        raise PolicyError(
            "on these terms it is cheapest to repair the unit for ever, even when it hardly works "
            "any more; give a repair cost or a reward that says what an hour of downtime costs"
        )
    costs = []
    for unit in units:
        working, repairing = mean_life(unit.life), unit.repair_hours or 0.0
        costs.append((unit.repair_cost * repairing - unit.reward * working) / (working + repairing))
    return Rule(math.inf, math.inf, max(costs))


def _best_with_age(units: Sequence[Unit], most: int) -> Rule:
    """Search ever longer spans of ages on a coarse grid, and then close in on the best."""
    best = (math.inf, 0.0, 1)
    for span in _spans(units, most):
        worst = np.full((most, _STEPS), -np.inf)
        for unit in units:
            np.maximum(worst, cost_table(unit, span, most, _STEPS), out=worst)
        worst[:, : _STEPS // _ZOOM] = np.inf  # The span before has these in finer steps.
        # Of the counts that are as good as each other, the lowest.
        row, column = np.argwhere(worst <= worst.min() + 1e-9 * abs(worst.min()))[0].tolist()
        best = min(best, (float(worst[row, column]), span * (column + 1) / _STEPS, row + 1))
    _, hours, failures = best
    found = scipy.optimize.minimize_scalar(
        lambda hours: max(cost_per_hour(unit, hours, failures) for unit in units),
        bounds=(0.9 * hours, 1.1 * hours),
        options={"xatol": hours * (1e-8 if failures == 1 else 1e-4)},
    )
    return Rule(float(found.x), failures, float(found.fun))


def _spans(units: Sequence[Unit], most: int) -> Iterator[float]:
    longest = max(
        float(unit.life.quantile(1 - 1e-5)) + (most - 1) * mean_life(unit.life) for unit in units
    )
    span = max(min(float(unit.life.quantile(1e-7)) for unit in units), 1e-9 * longest)
    while span < longest:
        span *= _ZOOM
        yield span
