"""Lifetime laws. Each is its cumulative hazard `H(t) = -ln S(t)`, with what follows from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, log_ndtr, ndtri_exp

from driveward_reliability._columns import Floats
from driveward_reliability.lifetime.sample import Sample

_LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))


@dataclass(frozen=True)
class Law(ABC):
    """Ages and parameters share one unit, whichever that is."""

    family: ClassVar[str]

    @abstractmethod
    def cumulative_hazard(self, age: ArrayLike) -> Floats: ...

    @abstractmethod
    def log_density(self, age: ArrayLike) -> Floats: ...

    @abstractmethod
    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        """The inverse of `cumulative_hazard`."""

    @property
    def parameters(self) -> dict[str, float]:
        return asdict(self)

    def survival(self, age: ArrayLike) -> Floats:
        return np.exp(-self.cumulative_hazard(age))

    def quantile(self, failed_share: ArrayLike) -> Floats:
        """The age by which this share has failed."""
        return self.age_at(-np.log1p(-_floats(failed_share)))

    def log_likelihood(self, sample: Sample) -> float:
        """The sum of `failed·ln f(exit) + (1 - failed)·ln S(exit) - ln S(entry)`."""
        return float(
            self.log_density(sample.failure_times).sum()
            - self.cumulative_hazard(sample.exit[~sample.failed]).sum()
            + self.cumulative_hazard(sample.entry[sample.entry > 0]).sum()
        )


@dataclass(frozen=True)
class Exponential(Law):
    """`H(t) = t / mean`: a hazard that does not change with age."""

    family = "exponential"
    mean: float

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return _floats(age) / self.mean

    def log_density(self, age: ArrayLike) -> Floats:
        return -self.cumulative_hazard(age) - float(np.log(self.mean))

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        return _floats(cumulative_hazard) * self.mean


@dataclass(frozen=True)
class Weibull(Law):
    """`H(t) = (t / scale)^shape`. A shape above 1 is wear; 63% have failed by the age `scale`."""

    family = "weibull"
    shape: float
    scale: float

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return (_floats(age) / self.scale) ** self.shape

    def log_density(self, age: ArrayLike) -> Floats:
        log_hazard = (self.shape - 1) * np.log(_floats(age) / self.scale)
        return log_hazard + float(np.log(self.shape / self.scale)) - self.cumulative_hazard(age)

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        return self.scale * _floats(cumulative_hazard) ** (1 / self.shape)


@dataclass(frozen=True)
class NormalScoreLaw(Law):
    """A law under which some rising function of the age is standard normal.

    Where that would put lifetimes below zero, it is conditioned on a lifetime above zero.
    """

    @abstractmethod
    def score(self, age: ArrayLike) -> Floats:
        """The normal score `z`, which is infinite outside the support."""

    @abstractmethod
    def age_of_score(self, score: ArrayLike) -> Floats: ...

    @abstractmethod
    def _log_slope(self, age: Floats) -> Floats:
        """`ln dz/dt`, inside the support."""

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return _floats(self._log_share_above_zero - log_ndtr(-self.score(age)))

    def log_density(self, age: ArrayLike) -> Floats:
        score = self.score(age)
        with np.errstate(divide="ignore", invalid="ignore"):
            inside = self._log_slope(_floats(age)) - score**2 / 2 - _LOG_ROOT_TWO_PI
        return np.where(np.isfinite(score), inside - self._log_share_above_zero, -np.inf)

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        log_survival = self._log_share_above_zero - _floats(cumulative_hazard)
        return np.maximum(self.age_of_score(-ndtri_exp(log_survival)), 0.0)

    @property
    def _log_share_above_zero(self) -> float:
        return float(log_ndtr(-self.score(0.0)))


@dataclass(frozen=True)
class Lognormal(NormalScoreLaw):
    """`z = ln(t / median) / sigma`."""

    family = "lognormal"
    median: float
    sigma: float

    def score(self, age: ArrayLike) -> Floats:
        return _log(_floats(age) / self.median) / self.sigma

    def age_of_score(self, score: ArrayLike) -> Floats:
        return self.median * np.exp(self.sigma * _floats(score))

    def _log_slope(self, age: Floats) -> Floats:
        return -np.log(self.sigma * age)


@dataclass(frozen=True)
class JohnsonSB(NormalScoreLaw):
    """`z = gamma + eta·ln(u / (1 - u))`, with `u = (t - location) / scale`: bounded both ways."""

    family = "johnson_sb"
    gamma: float
    eta: float
    location: float
    scale: float

    def score(self, age: ArrayLike) -> Floats:
        share = (_floats(age) - self.location) / self.scale
        return self.gamma + self.eta * (_log(share) - _log(1 - share))

    def age_of_score(self, score: ArrayLike) -> Floats:
        return self.location + self.scale * _floats(expit((_floats(score) - self.gamma) / self.eta))

    def _log_slope(self, age: Floats) -> Floats:
        share = (age - self.location) / self.scale
        return np.log(self.eta / (self.scale * share * (1 - share)))


@dataclass(frozen=True)
class JohnsonSL(NormalScoreLaw):
    """`z = eta·ln((t - location) / scale)`: a shifted lognormal. `scale` takes in the gamma."""

    family = "johnson_sl"
    eta: float
    location: float
    scale: float

    def score(self, age: ArrayLike) -> Floats:
        return self.eta * _log((_floats(age) - self.location) / self.scale)

    def age_of_score(self, score: ArrayLike) -> Floats:
        return self.location + self.scale * np.exp(_floats(score) / self.eta)

    def _log_slope(self, age: Floats) -> Floats:
        return np.log(self.eta / (age - self.location))


@dataclass(frozen=True)
class JohnsonSU(NormalScoreLaw):
    """`z = gamma + eta·asinh((t - location) / scale)`: unbounded, with heavy tails."""

    family = "johnson_su"
    gamma: float
    eta: float
    location: float
    scale: float

    def score(self, age: ArrayLike) -> Floats:
        return self.gamma + self.eta * np.arcsinh((_floats(age) - self.location) / self.scale)

    def age_of_score(self, score: ArrayLike) -> Floats:
        return self.location + self.scale * np.sinh((_floats(score) - self.gamma) / self.eta)

    def _log_slope(self, age: Floats) -> Floats:
        return np.log(self.eta / np.hypot(self.scale, age - self.location))


_BY_FAMILY: dict[str, Callable[..., Law]] = {
    law.family: law for law in (Exponential, Weibull, Lognormal, JohnsonSB, JohnsonSL, JohnsonSU)
}


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def _log(values: Floats) -> Floats:
    """Minus infinity at zero and below."""
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(values, 0.0))
