"""What the data says without any law: the Kaplan-Meier curve and the annual failure rate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaincinv, ndtri

from driveward_reliability._columns import Floats
from driveward_reliability.lifetime.intervals import Interval
from driveward_reliability.lifetime.prior import HOURS_A_YEAR
from driveward_reliability.lifetime.sample import Sample, SampleError


@dataclass(frozen=True, eq=False)
class KaplanMeier:
    """`survival` just after each age at which a unit failed, with a pointwise band.

    With late entry, it is conditional on reaching the youngest age that was watched.
    """

    ages: Floats
    survival: Floats
    lower: Floats
    upper: Floats
    at_risk: NDArray[np.intp]
    failures: NDArray[np.intp]

    def at(self, age: ArrayLike) -> Floats:
        steps = np.searchsorted(self.ages, np.asarray(age), side="right")
        return np.insert(self.survival, 0, 1.0)[steps]


def kaplan_meier(sample: Sample, confidence: float = 0.95) -> KaplanMeier:
    """A unit is at risk in `(entry, exit]`. The band is Greenwood's, on the scale `ln(-ln S)`."""
    ages, failures = np.unique(sample.failure_times, return_counts=True)
    at_risk = sample.at_risk(ages)
    survival = np.cumprod(1 - failures / at_risk, dtype=np.float64)
    alive = survival > 0
    variance = np.cumsum(failures[alive] / (at_risk[alive] * (at_risk - failures)[alive]))
    stretch = np.ones_like(survival)
    stretch[alive] = np.exp(
        ndtri((1 + confidence) / 2) * np.sqrt(variance) / -np.log(survival[alive])
    )
    return KaplanMeier(
        ages, survival, survival**stretch, survival ** (1 / stretch), at_risk, failures
    )


def annual_failure_rate(sample: Sample, confidence: float = 0.95) -> Interval:
    """Failures for each drive-year, from ages in hours, with Garwood's exact Poisson interval."""
    if not len(sample):
        raise SampleError("there is no service to count failures against")
    years, failures, tail = sample.exposure / HOURS_A_YEAR, sample.failures, (1 - confidence) / 2
    return Interval(
        float(gammaincinv(failures, tail)) / years if failures else 0.0,
        failures / years,
        float(gammaincinv(failures + 1, 1 - tail)) / years,
    )
