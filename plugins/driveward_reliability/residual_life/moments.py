"""Raw moments of a lifetime: given, or estimated from a sample that may be censored."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import comb, stdtrit

from driveward_reliability._columns import Floats
from driveward_reliability.lifetime.nonparametric import kaplan_meier
from driveward_reliability.lifetime.sample import Sample, SampleError

MOST_MOMENTS = 8

_LEAST_AT_RISK = 10
_UNSEEN_AGES = 64


@dataclass(frozen=True, eq=False)
class Moments:
    """`raw[j-1]` is the mean of `(min(X, limit) - start)^j` over lifetimes `X` beyond `start`.

    With a `spread`, they are only known to be `raw + spread @ s`, for some `s` between -1 and 1.
    """

    raw: Floats
    start: float = 0.0
    limit: float = math.inf
    spread: Floats | None = None

    @classmethod
    def of(cls, raw: Sequence[float]) -> "Moments":
        """Raise `SampleError` unless some law on `[0, ∞)` has these moments."""
        _check_count(len(raw))
        if not all(0 < moment < math.inf for moment in raw):
            raise SampleError("impossible moments: each must be above zero and finite")
        moments = cls(np.array(raw, dtype=np.float64))
        _check_possible(moments)
        return moments

    def __len__(self) -> int:
        return len(self.raw)

    @property
    def mean(self) -> float:
        return float(self.raw[0])

    @property
    def variance(self) -> float:
        return max(0.0, float(self.raw[1] - self.raw[0] ** 2))

    def first(self, count: int) -> "Moments":
        spread = None if self.spread is None else self.spread[:count]
        return replace(self, raw=self.raw[:count], spread=spread)


def estimate_moments(sample: Sample, count: int, *, confidence: float | None = None) -> Moments:
    """From the Kaplan-Meier curve, and never from the failures alone.

    Unless the sample is complete, they are restricted to the ages at which ten units or more were
    watched. With a `confidence`, they come with a region that holds the true ones that often.
    """
    _check_count(count)
    start, end = (0.0, float(sample.exit.max())) if sample.complete else _window(sample)
    inside = (sample.exit > start) & (sample.entry < end)
    width = end - start
    within = Sample(
        (np.minimum(sample.exit[inside], end) - start) / width,
        entry=(np.maximum(sample.entry[inside], start) - start) / width,
        failed=(sample.failed & (sample.exit <= end))[inside],
    )
    curve = kaplan_meier(within)
    unseen = (np.arange(_UNSEEN_AGES) + 0.5) / _UNSEEN_AGES
    ages = np.unique(np.concatenate([[0.0, 1.0], curve.ages, unseen]))
    powers = np.arange(1, count + 1)[:, None]
    # Each moment's part from each age on: the integral of j·x^(j-1)·S(x) up to the end.
    parts = np.diff(ages**powers) * curve.at(ages[:-1])
    ahead = np.pad(np.cumsum(parts[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
    moments = Moments(
        ahead[:, 0] * width ** powers[:, 0], start, math.inf if sample.complete else end
    )
    if confidence is None:
        return moments

    # Greenwood's covariance is blind to failures that happened not to happen, and is zero without
    # any. So, as Agresti and Coull do for a proportion, quantile² more are spread over the ages.
    quantile = float(stdtrit(max(1, len(within) - 1), 1 - (1 - confidence) / (2 * count)))
    seen = curve.failures / (curve.at_risk * np.maximum(curve.at_risk - curve.failures, 1))
    added = quantile**2 / _UNSEEN_AGES / within.at_risk(unseen) ** 2
    effects = ahead[:, np.searchsorted(ages, np.concatenate([curve.ages, unseen]))]
    root = np.linalg.qr((effects * np.sqrt(np.concatenate([seen, added]))).T).R.T
    return replace(moments, spread=quantile * root * width**powers)


def standardising(count: int, centre: float, scale: float) -> Floats:
    """The matrix that takes the moments 0 to `count` of `x` to those of `(x - centre) / scale`."""
    row, column = np.indices((count + 1, count + 1))
    shift = (-centre / scale) ** np.maximum(row - column, 0)
    return np.asarray(comb(row, column) * shift / scale ** column.astype(np.float64))


def _window(sample: Sample) -> tuple[float, float]:
    """The unbroken range of ages, with enough units at risk, that holds the most service."""
    ages = np.unique(np.concatenate([sample.entry, sample.exit]))
    at_risk = sample.at_risk(ages[1:])
    changes = np.flatnonzero(np.diff(at_risk >= _LEAST_AT_RISK, prepend=False, append=False))
    if not len(changes):
        raise SampleError(
            f"at no age were {_LEAST_AT_RISK} drives watched, so there are no moments"
        )
    service = np.insert(np.cumsum(at_risk * np.diff(ages)), 0, 0.0)
    first, last = max(changes.reshape(-1, 2), key=lambda run: service[run[1]] - service[run[0]])
    return float(ages[first]), float(ages[last])


def _check_count(count: int) -> None:
    if not 1 <= count <= MOST_MOMENTS:
        raise SampleError(f"give from 1 to {MOST_MOMENTS} moments, not {count}")


def _check_possible(moments: Moments) -> None:
    """Stieltjes's condition: neither of the two Hankel matrices has a negative eigenvalue."""
    orders = np.arange(len(moments) + 1)
    with np.errstate(over="ignore"):
        scaled = np.exp(np.log(np.insert(moments.raw, 0, 1.0)) - orders * math.log(moments.mean))
    if not 1e-12 < moments.mean < 1e15 or scaled.max() > 1e60:
        raise SampleError("these moments are out of range; give them in hours, hours², and so on")
    for order in orders[2:]:
        steps = np.arange(order // 2 + 1)
        hankel = scaled[np.add.outer(steps, steps) + order % 2]
        size = np.sqrt(np.diag(hankel))
        if not size.all() or np.linalg.eigvalsh(hankel / np.outer(size, size))[0] < -1e-14:
            cause = "the square of the first" if order == 2 else "what those before it allow"
            raise SampleError(
                f"impossible moments: number {order} is below {cause}. "
                "They must be raw moments, the means of X, X² and so on, with enough digits"
            )
