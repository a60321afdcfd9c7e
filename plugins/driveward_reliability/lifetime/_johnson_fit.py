"""Maximum likelihood for the laws with a normal score: lognormal and Johnson's three.

Ages are shifted by the median failure and divided by the failures' spread, which gives `x`. Each
family is a `bend` g(x), and the score is written `z = a + b·(g(x) - g(0)) / g'(0)`. Then `a` and
`b` are the score and its slope in the middle of the failures, which the data pins down whatever
the bend. In Johnson's own parameters the likelihood is a long curved ridge.

The likelihood has no maximum where the support ends at a failure, or where S_U narrows to a spike
on one. The bounds on each bend keep away from both.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtri

from driveward_reliability._columns import Floats
from driveward_reliability.lifetime.laws import (
    JohnsonSB,
    JohnsonSL,
    JohnsonSU,
    Lognormal,
    NormalScoreLaw,
)
from driveward_reliability.lifetime.sample import Sample, SampleError

Bounds = Sequence[tuple[float, float]]

_SEARCH_BINS = 256
_FAR = math.log(300.0)  # An edge this many spreads away is as good as none.
_NARROWEST = math.log(0.02)
_SCORE_BOUNDS = [(-8.0, 8.0), (-9.0, 5.0)]


class _Bent(NamedTuple):
    """g and ln g', each with its derivatives by the bend's parameters, one row for each."""

    value: Floats
    value_by: Sequence[Floats]
    log_slope: Floats
    log_slope_by: Sequence[Floats]


@dataclass(frozen=True)
class _Frame:
    middle: float
    spread: float
    first_failure: float
    last_exit: float
    log_margin: float

    def scaled(self, ages: Floats) -> Floats:
        return (ages - self.middle) / self.spread


class _Bend(ABC):
    starts: Sequence[Sequence[float]] = ((),)

    def __init__(self, frame: _Frame) -> None:
        self.frame = frame

    @property
    def bounds(self) -> Bounds:
        return [(self.frame.log_margin, _FAR)] * len(self.starts[0])

    def floor(self, shape: Floats) -> float:
        """Where the support begins."""
        return self.frame.first_failure - math.exp(shape[0])

    @abstractmethod
    def at(self, x: Floats, shape: Floats) -> _Bent: ...

    @abstractmethod
    def law(self, gamma: float, eta: float, shape: Floats) -> NormalScoreLaw:
        """The law with `z = gamma + eta·g(x)`, in the sample's own unit."""

    def _age(self, x: float) -> float:
        return self.frame.middle + self.frame.spread * x


class _Logarithm(_Bend):
    def floor(self, shape: Floats) -> float:
        return -self.frame.middle / self.frame.spread

    def at(self, x: Floats, shape: Floats) -> _Bent:
        value = np.log(x - self.floor(shape))
        return _Bent(value, (), -value, ())

    def law(self, gamma: float, eta: float, shape: Floats) -> NormalScoreLaw:
        return Lognormal(self.frame.spread * math.exp(-gamma / eta), 1 / eta)


class _ShiftedLogarithm(_Bend):
    """Its parameter is the logarithm of the room below the first failure."""

    starts = ((-2.0,), (1.5,))

    def at(self, x: Floats, shape: Floats) -> _Bent:
        above = x - self.floor(shape)
        value, by_room = np.log(above), math.exp(shape[0]) / above
        return _Bent(value, (by_room,), -value, (-by_room,))

    def law(self, gamma: float, eta: float, shape: Floats) -> NormalScoreLaw:
        scale = self.frame.spread * math.exp(-gamma / eta)
        return JohnsonSL(eta, self._age(self.floor(shape)), scale)


class _Logit(_Bend):
    """Its parameters are the log of the room below the first failure, and past the last exit."""

    starts = ((-2.0, -1.5), (-2.0, 2.0), (1.5, 0.0))

    def at(self, x: Floats, shape: Floats) -> _Bent:
        low, high = self.floor(shape), self._ceiling(shape)
        room_below, room_above = math.exp(shape[0]), math.exp(shape[1])
        above, below = x - low, high - x
        log_above, log_below = np.log(above), np.log(below)
        by_low, by_high = room_below / above, room_above / below
        return _Bent(
            log_above - log_below,
            (by_low, -by_high),
            math.log(high - low) - log_above - log_below,
            (room_below / (high - low) - by_low, room_above / (high - low) - by_high),
        )

    def law(self, gamma: float, eta: float, shape: Floats) -> NormalScoreLaw:
        low, high = self._age(self.floor(shape)), self._age(self._ceiling(shape))
        return JohnsonSB(gamma, eta, low, high - low)

    def _ceiling(self, shape: Floats) -> float:
        return self.frame.last_exit + math.exp(shape[1])


class _Arcsinh(_Bend):
    """Its parameters are the location and the logarithm of the scale."""

    starts = ((-1.5, -1.0), (0.0, 0.0), (1.5, -0.5))

    @property
    def bounds(self) -> Bounds:
        return [(-100.0, 100.0), (_NARROWEST, _FAR)]

    def floor(self, shape: Floats) -> float:
        return -math.inf

    def at(self, x: Floats, shape: Floats) -> _Bent:
        offset, scale = x - shape[0], math.exp(shape[1])
        square = offset**2 + scale**2
        slope = 1 / np.sqrt(square)
        return _Bent(
            np.arcsinh(offset / scale),
            (-slope, -offset * slope),
            np.log(slope),
            (offset / square, -(scale**2) / square),
        )

    def law(self, gamma: float, eta: float, shape: Floats) -> NormalScoreLaw:
        scale = self.frame.spread * math.exp(shape[1])
        return JohnsonSU(gamma, eta, self._age(float(shape[0])), scale)


_BENDS: dict[str, type[_Bend]] = {
    Lognormal.family: _Logarithm,
    JohnsonSL.family: _ShiftedLogarithm,
    JohnsonSB.family: _Logit,
    JohnsonSU.family: _Arcsinh,
}


@dataclass(frozen=True)
class _Terms:
    """Scaled ages with their weights. `outlived` counts exits that are no failure, less entries."""

    failed: Floats
    failed_weights: Floats
    outlived: Floats
    outlived_weights: Floats


class NormalScoreFitter:
    """Searches from several starts on binned ages, and polishes the best on the exact ones."""

    def __init__(self, sample: Sample) -> None:
        times = sample.failure_times
        middle, spread = float(np.median(times)), float(times.std())
        self._frame = _Frame(
            middle=middle,
            spread=spread,
            first_failure=float(times[0] - middle) / spread,
            last_exit=float(sample.exit.max() - middle) / spread,
            log_margin=math.log(0.1 / min(len(times), 1000)),
        )
        groups = (times, sample.exit[~sample.failed], sample.entry)
        counted = [np.unique(group, return_counts=True) for group in groups]
        self._exact = self._terms([(ages, counts.astype(np.float64)) for ages, counts in counted])
        self._binned = self._terms([_bin(ages, counts) for ages, counts in counted])
        early = times[times <= middle]
        failed_share = -math.expm1(-float((1 / sample.at_risk(early)).sum()))
        self._middle_score = float(ndtri(min(failed_share, 0.99)))

    def fit(self, family: str) -> NormalScoreLaw:
        bend = _BENDS[family](self._frame)
        found = [
            self._climb(bend, self._binned, np.array([self._middle_score, -0.7, *start]), 150)
            for start in bend.starts
        ]
        best, _, _ = min(found, key=lambda result: result[1])
        best, cost, slope = self._climb(bend, self._exact, best, 12)
        if not math.isfinite(cost) or slope > 0.05:
            raise SampleError("does not converge; a simpler law has to do")
        middle = bend.at(np.zeros(1), best[2:])
        eta = math.exp(best[1] - middle.log_slope[0])
        try:
            return bend.law(float(best[0] - eta * middle.value[0]), eta, best[2:])
        except OverflowError:
            raise SampleError("does not converge: its scale grows without end") from None

    def _terms(self, groups: Sequence[tuple[Floats, Floats]]) -> _Terms:
        (failed, failures), (exits, exited), (entries, entered) = groups
        total = failures.sum()
        return _Terms(
            self._frame.scaled(failed),
            failures / total,
            self._frame.scaled(np.concatenate([exits, entries])),
            np.concatenate([exited, -entered]) / total,
        )

    def _climb(
        self, bend: _Bend, terms: _Terms, start: Floats, steps: int
    ) -> tuple[Floats, float, float]:
        """The point reached, its cost, and the steepest slope that no bound stops."""
        bounds = np.array([*_SCORE_BOUNDS, *bend.bounds])
        result = scipy.optimize.minimize(
            _cost,
            start.clip(*bounds.T),
            args=(bend, terms),
            jac=True,
            method="L-BFGS-B",
            bounds=bounds.tolist(),
            options={"maxiter": steps, "ftol": 1e-11, "gtol": 1e-6, "maxcor": 20},
        )
        free_step = (result.x - result.jac).clip(*bounds.T) - result.x
        return result.x, float(result.fun), float(np.abs(free_step).max())


def _cost(point: Floats, bend: _Bend, terms: _Terms) -> tuple[float, Floats]:
    """Minus the log-likelihood for each failure, less a constant, and its gradient."""
    intercept, log_slope, shape = point[0], point[1], point[2:]
    inside = terms.outlived > bend.floor(shape) + 1e-12  # Below the support, ln S is 0.
    failures, outlived = terms.failed_weights, terms.outlived_weights[inside]
    split = len(failures)
    bent = bend.at(np.concatenate([terms.failed, terms.outlived[inside], [0.0]]), shape)

    eta = math.exp(log_slope - bent.log_slope[-1])
    rise = eta * (bent.value[:-1] - bent.value[-1])
    failed_z, outlived_z = intercept + rise[:split], intercept + rise[split:]
    log_survival = log_ndtr(-outlived_z)
    normal_hazard = np.exp(-(outlived_z**2) / 2 - log_survival) / math.sqrt(2 * math.pi)

    value = math.log(eta) + failures @ (bent.log_slope[:split] - failed_z**2 / 2)
    value += outlived @ log_survival
    by_z = -np.concatenate([failures * failed_z, outlived * normal_hazard])
    by_intercept, by_log_eta = by_z.sum(), by_z @ rise + 1
    by_shape = [
        eta * (by_z @ value_by[:-1] - by_intercept * value_by[-1])
        + failures @ slope_by[:split]
        - by_log_eta * slope_by[-1]
        for value_by, slope_by in zip(bent.value_by, bent.log_slope_by, strict=True)
    ]
    return -float(value), -np.array([by_intercept, by_log_eta, *by_shape])


def _bin(ages: Floats, counts: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """Each bin's mean age and count. Bins are narrow at both ends, where the laws bend most."""
    if len(ages) <= _SEARCH_BINS:
        return ages, counts.astype(np.float64)
    angle = np.arccos(1 - 2 * (ages - ages[0]) / (ages[-1] - ages[0]))
    starts = np.flatnonzero(np.diff(np.ceil(angle / np.pi * _SEARCH_BINS), prepend=-1))
    weights = np.add.reduceat(counts, starts).astype(np.float64)
    return np.add.reduceat(ages * counts, starts) / weights, weights
