"""All that `fit` works out for one model."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from driveward_plugins._forecasting.subjects import Subject
from driveward_reliability.lifetime.curve import LifeCurve
from driveward_reliability.lifetime.fitting import Fits, fit_laws
from driveward_reliability.lifetime.forecast import forecast
from driveward_reliability.lifetime.goodness import ChiSquare, hazard_test, pearson_test
from driveward_reliability.lifetime.intervals import Interval, mean_intervals
from driveward_reliability.lifetime.laws import NormalScoreLaw
from driveward_reliability.lifetime.nonparametric import annual_failure_rate
from driveward_reliability.lifetime.prior import Prior
from driveward_reliability.lifetime.sample import SampleError


@dataclass(frozen=True)
class Analysis:
    """The tests are by family, for those laws that the sample is large enough to test."""

    subject: Subject
    fits: Fits
    curve: LifeCurve
    annual_rate: Interval | None
    hazard_tests: Mapping[str, ChiSquare]
    pearson_tests: Mapping[str, ChiSquare]
    means: Mapping[str, Interval]


def analyse(subject: Subject, prior: Prior) -> Analysis:
    sample = subject.sample
    fits = fit_laws(sample)
    hazard_tests, pearson_tests = {}, {}
    for family, fit in fits.fitted.items():
        with suppress(SampleError):
            hazard_tests[family] = hazard_test(fit.law, sample)
        with suppress(SampleError):
            pearson_tests[family] = pearson_test(fit.law, sample)
    johnson = fits.fitted.get(fits.by_moments or "")
    law = johnson.law if johnson and isinstance(johnson.law, NormalScoreLaw) else None
    return Analysis(
        subject=subject,
        fits=fits,
        curve=forecast(sample, prior, fits),
        annual_rate=annual_failure_rate(sample) if len(sample) else None,
        hazard_tests=hazard_tests,
        pearson_tests=pearson_tests,
        means=mean_intervals(sample, law) if sample.complete else {},
    )
