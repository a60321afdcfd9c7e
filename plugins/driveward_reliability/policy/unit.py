"""A unit that ages with each repair, and the cost of replacing it at age `T` or failure `N`.

Its k-th working time has the law `F(a^(k-1)·t)`, and its k-th repair takes `μ / b^(k-1)` on
average. With `F_k` the law of the sum of the first k working times, one cycle has

    working time  U = ∫₀ᵀ (1 - F_N(t)) dt
    repair time   R = Σ_{k<N} F_k(T)·μ / b^(k-1)
    cost an hour  C = (c_repair·R + c_planned·(1 - F_N(T)) + c_failure·F_N(T) - reward·U) / (U + R)
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from driveward_reliability._columns import Floats
from driveward_reliability.lifetime.laws import Law
from driveward_reliability.policy._checks import invalid_term

_FINE_STEPS = 8192


class PolicyError(ValueError):
    """The terms make no sense, or have no best rule. The message says why."""


@dataclass(frozen=True, kw_only=True)
class Unit:
    """`ageing` is `a`, `repair_ageing` is `b`, and `repair_hours` is `μ`, or None for no repair.

    `repair_cost` is for an hour under repair, and `reward` for an hour at work.
    """

    life: Law
    planned_cost: float
    failure_cost: float
    ageing: float = 1.0
    repair_hours: float | None = None
    repair_ageing: float = 1.0
    repair_cost: float = 0.0
    reward: float = 0.0

    def __post_init__(self) -> None:
        if problem := invalid_term(vars(self)):
            raise PolicyError(problem)


def cost_per_hour(unit: Unit, hours: float, failures: int) -> float:
    """`C(T, N)`. The `hours` may be infinite."""
    if not hours > 0 or failures < 1 or (failures > 1 and unit.repair_hours is None):
        raise PolicyError("give an age above zero, and a failure that the unit can reach")
    if hours == math.inf:
        return float(costs_by_failure(unit, failures)[-1])
    if failures == 1:
        failed = -np.expm1(-unit.life.cumulative_hazard(hours))
        return float(_cost(unit, np.array(mean_life(unit.life, hours)), np.zeros(()), failed))
    return float(cost_table(unit, hours, failures, _FINE_STEPS)[-1, -1])


def expected_failures(unit: Unit, hours: float, failures: int) -> float:
    """In one cycle under the rule. Without a rule, a unit that ages can fail without end."""
    if hours == math.inf:
        return float(failures)
    return float(_sums(unit.life, unit.ageing, hours, failures, _FINE_STEPS)[:, -1].sum())


def costs_by_failure(unit: Unit, most: int) -> Floats:
    """`C(∞, N)` for each N from 1 to `most`."""
    working = mean_life(unit.life) * np.cumsum(unit.ageing ** -np.arange(float(most)))
    return _cost(unit, working, _repair_time(unit, np.ones((most, 1)))[:, 0], np.ones(most))


def cost_table(unit: Unit, hours: float, most: int, steps: int) -> Floats:
    """`C(T, N)`, with a row for each N up to `most`, and a column for each even step to `hours`."""
    failed = _sums(unit.life, unit.ageing, hours, most, steps)
    working = (np.cumsum(1 - failed, axis=1) + failed / 2) * hours / steps
    return _cost(unit, working, _repair_time(unit, failed), failed)


@lru_cache(maxsize=1024)
def mean_life(life: Law, hours: float = math.inf) -> float:
    """The mean of a life that is cut off at so many hours, as an integral over its hazard."""
    last = min(float(life.cumulative_hazard(hours)), 80.0)
    turns = [point for point in (1e-6, 1e-3, 0.1, 1, 5, 20) if point < last]
    area, _ = scipy.integrate.quad(
        lambda h: float(life.age_at(h)) * math.exp(-h), 0, last, points=turns, limit=200
    )
    return area + (hours * math.exp(-last) if last < 80 else 0.0)


def _cost(unit: Unit, working: Floats, repairing: Floats, failed: Floats) -> Floats:
    replacing = unit.planned_cost + (unit.failure_cost - unit.planned_cost) * failed
    cost = unit.repair_cost * repairing + replacing - unit.reward * working
    return np.asarray(cost / (working + repairing))


def _repair_time(unit: Unit, failed: Floats) -> Floats:
    each = (unit.repair_hours or 0.0) * unit.repair_ageing ** -np.arange(len(failed) - 1.0)
    return np.pad(np.cumsum(failed[:-1] * each[:, None], axis=0), ((1, 0), (0, 0)))


@lru_cache(maxsize=4)
def _sums(life: Law, ageing: float, hours: float, most: int, steps: int) -> Floats:
    """`F_k` at the end of each step, by convolution with the mass of a step at its middle."""
    ends = np.linspace(0, hours, steps + 1)[1:]
    sums = np.zeros((most, steps))
    sums[0] = -np.expm1(-life.cumulative_hazard(ends))
    for k in range(1, most):
        if sums[k - 1, -1] < 1e-13:
            break
        with np.errstate(over="ignore"):
            next_one = 1 - life.survival(np.float64(ageing) ** k * (ends - ends[0] / 2))
        spectra = np.fft.rfft([np.diff(sums[k - 1], prepend=0), next_one], 2 * steps)
        sums[k] = np.fft.irfft(spectra.prod(axis=0))[:steps].clip(0, 1)
    return sums
