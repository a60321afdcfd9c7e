"""When a parameter that drifts reaches its limit, by conditional Monte Carlo.

The parameter moves by `trend·t + noise·B(t)`, with `B` a Brownian motion and a trend that is itself
uncertain. Only the trend is sampled. Given the trend, the time of first passage has the inverse
Gaussian law, which is known exactly. Averaging those exact chances has less variance than
counting sampled paths, and it is smooth in time.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr

from driveward_reliability._columns import Floats
from driveward_reliability._roots import bisect


class Estimate(NamedTuple):
    """`variance` is that of the sampling alone."""

    value: float
    variance: float


@dataclass(frozen=True, kw_only=True)
class Drift:
    """`trend` is the median change in an hour, and `trend_spread` the deviation of its logarithm.

    `noise` is the standard deviation of the random part after one hour.
    """

    distance: float
    trend: float
    trend_spread: float
    noise: float

    def __post_init__(self) -> None:
        for name in ("distance", "trend", "noise"):
            if not 0 < getattr(self, name) < math.inf:
                raise ValueError(f"{name} must be above zero, not {getattr(self, name)}")
        if not 0 <= self.trend_spread <= 5:
            raise ValueError(f"trend_spread must be from 0 to 5, not {self.trend_spread}")


def chance_of_reaching(drift: Drift, hours: float, *, draws: int = 2000, seed: int = 0) -> Estimate:
    """The chance that the limit is reached within so many hours."""
    if hours <= 0:
        return Estimate(0.0, 0.0)
    chances = _first_passage(drift, _trends(drift, draws, seed), hours)
    return Estimate(float(chances.mean()), float(chances.var(ddof=1)) / draws)


def time_to_limit(drift: Drift, chance: float, *, draws: int = 2000, seed: int = 0) -> Estimate:
    """The hours within which the limit is reached with this chance."""
    if not 1e-6 <= chance <= 1 - 1e-6:
        raise ValueError(f"the chance must lie between 0 and 1, not at {chance}")
    trends, typical = _trends(drift, draws, seed), math.log(drift.distance / drift.trend)

    def reached(log_hours: float) -> Floats:
        return _first_passage(drift, trends, math.exp(log_hours))

    root = bisect(lambda at: reached(at).mean() - chance, typical - 60, typical + 60, 1e-6)
    density = (reached(root + 1e-4) - reached(root - 1e-4)).mean() / (2e-4 * math.exp(root))
    return Estimate(math.exp(root), float(reached(root).var(ddof=1) / draws / density**2))


def _trends(drift: Drift, draws: int, seed: int) -> Floats:
    return np.random.default_rng(seed).lognormal(math.log(drift.trend), drift.trend_spread, draws)


def _first_passage(drift: Drift, trends: Floats, hours: float) -> Floats:
    spread, moved = drift.noise * math.sqrt(hours), trends * hours
    log_turned_back = 2 * trends * drift.distance / drift.noise**2
    log_turned_back += log_ndtr(-(moved + drift.distance) / spread)
    return np.asarray(ndtr((moved - drift.distance) / spread) + np.exp(log_turned_back.clip(max=0)))
