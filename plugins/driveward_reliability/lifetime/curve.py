"""A model's life curve with its uncertainty. Ages are power-on hours."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from driveward_reliability._columns import Floats
from driveward_reliability.lifetime.sample import Sample

Basis: TypeAlias = Literal["fleet", "blended", "reference", "generic"]

CONFIDENCE = 0.95

_GRID_AGES = 96


class Bounds(NamedTuple):
    """An estimate inside its 95% interval."""

    lower: Floats
    estimate: Floats
    upper: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class LifeCurve:
    """Cumulative hazards at `ages`: the `estimate`, and `draws` of curves that the data allows.

    The hazard is constant between two ages, and after the last. Outside `supported_hours` the
    curve is an extrapolation. `family` is the law that has the most weight in it, and
    `prior_basis` says what the fleet's record was added to.
    """

    ages: Floats
    estimate: Floats
    draws: Floats
    supported_hours: tuple[float, float]
    basis: Basis
    family: str
    failures: int
    exposure_hours: float
    prior_basis: Literal["reference", "generic"] = "generic"

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return self._at(self.estimate, age)

    def hazard(self, age: ArrayLike) -> Floats:
        """Failures for each drive and hour."""
        return (np.diff(self.estimate) / np.diff(self.ages))[self._cell(age)]

    def survival(self, age: ArrayLike) -> Bounds:
        """The share of new drives that reach each age."""
        return _bounds(np.exp(-self.cumulative_hazard(age)), np.exp(-self._at(self.draws, age)))

    def failure_probability(self, age: ArrayLike, hours: ArrayLike) -> Bounds:
        """The chance that a drive of each age fails within so many more hours."""
        ages, windows = np.broadcast_arrays(np.atleast_1d(age), hours)
        window = float(windows.max(initial=0.0))

        def ahead(curves: Floats, ages: Floats) -> Floats:
            return self._at(curves, ages + window) - self._at(curves, ages)

        estimate = self.cumulative_hazard(ages + windows) - self.cumulative_hazard(ages)
        return Bounds(*(-np.expm1(-bound) for bound in self._around(estimate, ages, ahead)))

    def _doubt_ahead(self, ages: Floats, hours: Floats) -> tuple[Floats, Floats]:
        """How far the interval of the cumulative hazard reaches down and up, on the log scale.

        There is a row for each of `ages`, and a column for each span of `hours` from there.
        """
        grid = _grid(ages, _GRID_AGES // 3)[:, None]
        ahead = (self._at(c, grid + hours) - self._at(c, grid) for c in (self.estimate, self.draws))
        lower, middle, upper = np.log(np.maximum(_bounds(*ahead), 1e-300))
        down, up = (
            np.column_stack([np.interp(ages, grid[:, 0], column) for column in gaps.T])
            for gaps in (middle - lower, upper - middle)
        )
        return down, up

    def residual_life(self, age: ArrayLike, surviving: float) -> Bounds:
        """The hours that a share `surviving` of the drives of each age outlast.

        From age 0, this is a quantile of the lifetime.
        """

        def remaining(curves: Floats, ages: Floats) -> Floats:
            targets = self._at(curves, ages) - np.log(surviving)
            pairs = zip(np.atleast_2d(curves), np.atleast_2d(targets), strict=True)
            return np.reshape([self._age_at(*pair) for pair in pairs], targets.shape) - ages

        ages = np.atleast_1d(np.asarray(age, dtype=np.float64))
        return self._around(remaining(self.estimate, ages), ages, remaining)

    def extrapolates(self, age: ArrayLike) -> NDArray[np.bool_]:
        youngest, oldest = self.supported_hours
        return (np.asarray(age) < youngest) | (np.asarray(age) > oldest)

    def log_likelihood(self, sample: Sample) -> float:
        cumulative = self.cumulative_hazard(sample.exit) - self.cumulative_hazard(sample.entry)
        return float(np.log(self.hazard(sample.failure_times)).sum() - cumulative.sum())

    def _around(
        self, estimate: Floats, ages: Floats, measure: Callable[[Floats, Floats], Floats]
    ) -> Bounds:
        """The draws are measured on a grid of ages, so that a million drives cost little more."""
        if not len(ages):
            return Bounds(estimate, estimate, estimate)
        grid = _grid(ages, _GRID_AGES)
        lower, middle, upper = _bounds(measure(self.estimate, grid), measure(self.draws, grid))
        middle = np.maximum(middle, np.finfo(float).tiny)
        return Bounds(
            estimate * np.interp(ages, grid, lower / middle),
            estimate,
            estimate * np.interp(ages, grid, upper / middle),
        )

    def _cell(self, age: ArrayLike) -> NDArray[np.intp]:
        return np.searchsorted(self.ages[1:-1], np.asarray(age, dtype=np.float64))

    def _at(self, curves: Floats, age: ArrayLike) -> Floats:
        cell = self._cell(age)
        share = (np.asarray(age) - self.ages[cell]) / (self.ages[cell + 1] - self.ages[cell])
        value: Floats = curves[..., cell] + share * (curves[..., cell + 1] - curves[..., cell])
        return value

    def _age_at(self, curve: Floats, target: Floats) -> Floats:
        last_hazard = (curve[-1] - curve[-2]) / (self.ages[-1] - self.ages[-2])
        beyond = np.maximum(target - curve[-1], 0.0) / max(last_hazard, 1e-30)
        return np.asarray(np.interp(target, curve, self.ages) + beyond)


def _grid(ages: Floats, most: int) -> Floats:
    grid = np.unique(ages) if len(ages) else np.zeros(1)
    return np.linspace(grid[0] ** 0.5, grid[-1] ** 0.5, most) ** 2 if len(grid) > most else grid


def _bounds(estimate: Floats, draws: Floats) -> Bounds:
    lower, upper = np.quantile(
        draws, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=0, method="weibull"
    )
    return Bounds(np.minimum(lower, estimate), estimate, np.maximum(upper, estimate))
