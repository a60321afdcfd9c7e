"""Fitting each family by maximum likelihood, and choosing among them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from driveward_reliability.lifetime._johnson_fit import NormalScoreFitter
from driveward_reliability.lifetime.laws import (
    Exponential,
    JohnsonSB,
    JohnsonSL,
    JohnsonSU,
    Law,
    Lognormal,
    Weibull,
)
from driveward_reliability.lifetime.sample import Sample, SampleError

# The failures at different ages that a family needs before it is fitted at all.
_FAILURES_NEEDED = {
    Exponential.family: 1,
    Weibull.family: 3,
    Lognormal.family: 3,
    JohnsonSL.family: 20,
    JohnsonSB.family: 20,
    JohnsonSU.family: 20,
}
FAMILIES = tuple(_FAILURES_NEEDED)

_JOHNSON = (JohnsonSL.family, JohnsonSB.family, JohnsonSU.family)


@dataclass(frozen=True)
class Fit:
    law: Law
    log_likelihood: float

    @property
    def aic(self) -> float:
        """Akaike's criterion, which charges for each parameter. Lower is better."""
        return 2 * len(self.law.parameters) - 2 * self.log_likelihood


@dataclass(frozen=True)
class Fits:
    """Both by family: the laws that could be fitted, and for each of the others, why not.

    `by_moments` is the Johnson family that skewness and kurtosis point to, in a complete sample.
    """

    fitted: Mapping[str, Fit]
    refused: Mapping[str, str]
    by_moments: str | None = None

    @property
    def candidates(self) -> list[Fit]:
        """Best first. In a complete sample, the moments choose which Johnson family stands."""
        standing = [
            fit
            for family, fit in self.fitted.items()
            if family not in _JOHNSON or self.by_moments in (None, family)
        ]
        return sorted(standing, key=lambda fit: fit.aic)

    @property
    def chosen(self) -> Fit | None:
        return next(iter(self.candidates), None)


def fit_laws(sample: Sample, families: Iterable[str] = FAMILIES) -> Fits:
    """Fit each family that the failures can carry."""
    normal_scores = cache(lambda: NormalScoreFitter(sample))
    fitted, refused = {}, {}
    for family in families:
        try:
            _check_failures(sample, family)
            law: Law
            if family == Exponential.family:
                law = Exponential(sample.exposure / sample.failures)
            else:
                law = (
                    fit_weibull(sample) if family == Weibull.family else normal_scores().fit(family)
                )
            fitted[family] = _scored(law, sample)
        except SampleError as error:
            refused[family] = str(error)
    by_moments = None
    if sample.complete and fitted.keys() & _JOHNSON:
        by_moments = johnson_family(*skewness_and_kurtosis(sample), size=len(sample))
    return Fits(fitted, refused, by_moments)


def fit_law(sample: Sample, family: str) -> Fit:
    """Raise `SampleError` with the reason where the family cannot be fitted."""
    fits = fit_laws(sample, [family])
    if family in fits.refused:
        raise SampleError(f"{family} {fits.refused[family]}")
    return fits.fitted[family]


def skewness_and_kurtosis(sample: Sample) -> tuple[float, float]:
    """Of the failure times. The kurtosis of a normal law is 3."""
    scores = (sample.failure_times - sample.failure_times.mean()) / sample.failure_times.std()
    return float((scores**3).mean()), float((scores**4).mean())


def johnson_family(skewness: float, kurtosis: float, *, size: int | None = None) -> str:
    """S_B below the lognormal line, S_U above it, and S_L on it.

    The line is `skewness² = (w-1)(w+2)²`, `kurtosis = w⁴ + 2w³ + 3w² - 3`. A sample of a given
    `size` is on it when within the standard error of a normal kurtosis, `sqrt(24/size)`.
    """
    if kurtosis < skewness**2 + 1:
        raise SampleError("no law has a kurtosis below its squared skewness plus 1")
    w = scipy.optimize.brentq(
        lambda w: (w - 1) * (w + 2) ** 2 - skewness**2, 1.0, 2.0 + abs(skewness)
    )
    above = kurtosis - (w**4 + 2 * w**3 + 3 * w**2 - 3)
    if skewness > 0 and abs(above) <= (math.sqrt(24 / size) if size else 1e-6 * kurtosis):
        return JohnsonSL.family
    return JohnsonSU.family if above > 0 else JohnsonSB.family


def _check_failures(sample: Sample, family: str) -> None:
    if family not in FAMILIES:
        raise ValueError(f"no family {family!r}; use one of {', '.join(FAMILIES)}")
    needed, times = _FAILURES_NEEDED[family], sample.failure_times
    if not len(times):
        raise SampleError("needs a failure, and there is none")
    if len(times) < needed:
        raise SampleError(f"needs {needed} failures, and there {_are(len(times))}")
    distinct = 1 + int(np.count_nonzero(np.diff(times) > 1e-9 * times[-1]))
    if distinct == 1 < needed:
        raise SampleError("needs failures at different ages, and all are at the same one")
    if distinct < needed:
        raise SampleError(f"needs failures at {needed} different ages, and there {_are(distinct)}")


def _are(count: int) -> str:
    return "is only one" if count == 1 else f"are only {count}"


def _scored(law: Law, sample: Sample) -> Fit:
    numbers = list(law.parameters.values())
    if all(map(math.isfinite, numbers)):
        with np.errstate(all="ignore"):
            log_likelihood = law.log_likelihood(sample)
        if math.isfinite(log_likelihood):
            return Fit(law, log_likelihood)
    raise SampleError("does not converge to a law under which the data is possible")


_SHAPES = (0.02, 500.0)


def fit_weibull(sample: Sample) -> Weibull:
    """With `d` failures at `t` and `A(k) = Σ exit^k - Σ entry^k`, the best `scale^k` is `A(k)/d`.

    What is left, `d·ln(k/A(k)) + k·Σ ln t`, is concave in the shape `k`, with late entry too.
    """
    unit = float(sample.exit.max())
    late = sample.entry[sample.entry > 0]
    logs = np.log(np.concatenate([sample.exit, late]) / unit)
    signs = np.concatenate([np.ones(len(sample)), -np.ones(len(late))])
    mean_log = float(np.log(sample.failure_times / unit).mean())

    shape, (low, high) = 1.0, _SHAPES
    for _ in range(100):
        powers = signs * np.exp(shape * logs)
        total = float(powers.sum())
        powers *= logs
        first, second = float(powers.sum()) / total, float((powers * logs).sum()) / total
        slope = 1 / shape + mean_log - first
        step = slope / max(1 / shape**2 + second - first**2, 1e-12)
        if abs(step) < 1e-9 * shape:
            return Weibull(shape, unit * (total / sample.failures) ** (1 / shape))
        low, high = (shape, high) if slope > 0 else (low, shape)
        shape = shape + step if low < shape + step < high else math.sqrt(low * high)
        if high - low < 1e-9 * shape:
            break
    direction = "grows without end" if shape > 1 else "falls to zero"
    raise SampleError(f"does not converge: its shape {direction}; it needs more failures")
