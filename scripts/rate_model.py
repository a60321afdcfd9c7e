"""A hierarchical model of failure rates by model, age and calendar year.

    log hazard = generation + infancy + ageing·age + year's effect
                 + model's level + model's departure at that age + noise of that model and year

Every term is Gaussian, so their sum is a Gaussian process, and the counts are Poisson. The
posterior is Laplace's approximation. The terms' spreads maximise the marginal likelihood.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize

from failure_counts import Count

_USUAL_LOG_RATE, _USUAL_AGE = np.log(0.02), 3.0
_VAGUE_LEVEL, _VAGUE_INFANCY, _VAGUE_AGEING = 2.0, 1.0, 0.2
_INFANCY_YEARS = 0.5
_MEMORY_YEARS = 3.0  # How long a model's departure lasts, and a year's effect.

UNSEEN = "a model that Backblaze never ran"

Ageing = Callable[[np.ndarray], np.ndarray]
"""A log hazard by age, less a constant."""


class Spreads(NamedTuple):
    """Standard deviations of the terms."""

    level: float
    departure: float
    noise: float
    year: float


class Points(NamedTuple):
    model: np.ndarray
    age: np.ndarray
    year: np.ndarray


@dataclass(frozen=True)
class Terms:
    """With `borrowed` ageing, neither infancy nor ageing is fitted."""

    spreads: Spreads
    borrowed: Ageing | None = None

    def mean(self, ages: np.ndarray) -> np.ndarray:
        return self.borrowed(ages) if self.borrowed else np.full(len(ages), _USUAL_LOG_RATE)

    def covariance(self, one: Points, other: Points) -> np.ndarray:
        """Without the noise. The departure is Matérn's process, and the year's effect Markov's."""
        level, departure, _, year = self.spreads
        apart = np.sqrt(3) * np.abs(one.age[:, None] - other.age) / _MEMORY_YEARS
        own = level**2 + departure**2 * (1 + apart) * np.exp(-apart)
        shared = year**2 * np.exp(-np.abs(one.year[:, None] - other.year) / _MEMORY_YEARS)
        if not self.borrowed:
            shared += _shapes(one.age).T @ _shapes(other.age)
        return _VAGUE_LEVEL**2 + shared + own * (one.model[:, None] == other.model)


@dataclass(frozen=True, eq=False)
class RateModel:
    terms: Terms
    points: Points
    shares: sparse.csr_array
    weights: np.ndarray
    cholesky: tuple[np.ndarray, bool]
    log_evidence: float

    def predict(self, model: str, ages: np.ndarray, year: float) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the variance of the log of a yearly hazard, with a new year's noise."""
        at = Points(np.full(len(ages), model), ages, np.full(len(ages), year))
        across = self.shares @ self.terms.covariance(self.points, at)
        explained = (across * cho_solve(self.cholesky, across)).sum(axis=0)
        variance = np.diag(self.terms.covariance(at, at)) - explained + self.terms.spreads.noise**2
        return self.terms.mean(ages) + self.weights @ across, variance


def fit(counts: Sequence[Count]) -> RateModel:
    return _likeliest(counts, lambda free: Terms(Spreads(*free)), [0.6, 0.4, 0.2, 0.2])


def fit_like(other: RateModel, counts: Sequence[Count]) -> RateModel:
    """Only the levels are free. The ageing and the departures are the `other` generation's."""

    def ageing(ages: np.ndarray) -> np.ndarray:
        return other.predict(UNSEEN, ages, year=0.0)[0]  # So long ago that no year has an effect.

    spreads = other.terms.spreads._replace(year=0.0)
    return _likeliest(counts, lambda free: Terms(spreads._replace(level=free[0]), ageing), [1.0])


def _likeliest(
    counts: Sequence[Count], terms: Callable[[list[float]], Terms], start: list[float]
) -> RateModel:
    best = minimize(
        lambda logs: -_solve(counts, terms(np.exp(logs).tolist())).log_evidence,
        np.log(start),
        bounds=[(-4, 1)] * len(start),
        options={"eps": 1e-4, "ftol": 1e-9},
    )
    return _solve(counts, terms(np.exp(best.x).round(2).tolist()))


def _solve(counts: Sequence[Count], terms: Terms) -> RateModel:
    """By Gauss-Newton steps, since one count can span several ages and years."""
    count = np.repeat(np.arange(len(counts)), [len(each.ages) for each in counts])
    ages, years, exposure = np.hstack([[c.ages, c.years, c.drive_years] for c in counts])
    points = Points(np.array([each.model for each in counts])[count], ages, years)
    failures, offset = np.array([each.failures for each in counts]), terms.mean(ages)
    together = (points.model[:, None] == points.model) & (years[:, None] // 1 == years // 1)
    covariance = terms.covariance(points, points) + terms.spreads.noise**2 * together

    effects = np.log((failures + 0.5) / np.bincount(count, exposure))[count] - offset
    for _ in range(100):
        parts = exposure * np.exp(offset + effects)
        expected = np.bincount(count, parts)
        shares = sparse.csr_array((parts / expected[count], (count, np.arange(len(count)))))
        across = shares @ covariance
        cholesky = cho_factor(shares @ across.T + np.diag(1 / expected))
        weights = cho_solve(cholesky, shares @ effects + (failures / expected - 1).clip(-3, 3))
        effects, before = weights @ across, effects
        if np.abs(effects - before).max() < 1e-6:
            break
    log_likelihood = failures @ np.log(expected / failures.clip(1)) + (failures - expected).sum()
    volume = np.log(np.diag(cholesky[0])).sum() + np.log(expected).sum() / 2
    log_evidence = log_likelihood - weights @ (shares @ effects) / 2 - volume
    return RateModel(terms, points, shares, weights, cholesky, float(log_evidence))


def _shapes(ages: np.ndarray) -> np.ndarray:
    infancy = _VAGUE_INFANCY * np.exp(-ages / _INFANCY_YEARS)
    return np.array([infancy, _VAGUE_AGEING * (ages - _USUAL_AGE)])
