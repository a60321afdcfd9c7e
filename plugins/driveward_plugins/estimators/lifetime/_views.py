"""All that `fit` works out for one model, as text and as JSON."""

import textwrap
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import click
import numpy as np

from driveward.plugin import Context, format_chance
from driveward_plugins import _wording as wording
from driveward_plugins._forecasting.reasons import describe_basis, describe_support
from driveward_plugins._forecasting.subjects import Subject
from driveward_reliability.lifetime.curve import LifeCurve
from driveward_reliability.lifetime.fitting import Fit, Fits, fit_laws, skewness_and_kurtosis
from driveward_reliability.lifetime.forecast import forecast
from driveward_reliability.lifetime.goodness import ChiSquare, hazard_test, pearson_test
from driveward_reliability.lifetime.intervals import Interval, mean_intervals
from driveward_reliability.lifetime.laws import NormalScoreLaw
from driveward_reliability.lifetime.nonparametric import annual_failure_rate
from driveward_reliability.lifetime.prior import HOURS_A_YEAR, Prior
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


_FAILED_SHARES = (0.01, 0.1, 0.5)
_USUAL_AGES = (HOURS_A_YEAR, 3 * HOURS_A_YEAR, 5 * HOURS_A_YEAR)


def as_json(analysis: Analysis, ages: Sequence[float]) -> dict[str, object]:
    subject, fits, curve = analysis.subject, analysis.fits, analysis.curve
    survival = curve.survival(np.array(ages))
    return {
        "model": subject.model,
        "simulated": subject.simulated,
        "drives": subject.drives,
        "failures": subject.sample.failures,
        "drives_left_out": subject.drives_left_out,
        "failures_left_out": subject.failures_left_out,
        "service_hours": subject.sample.exposure,
        "annual_failure_rate": analysis.annual_rate and analysis.annual_rate._asdict(),
        "chosen": fits.chosen and fits.chosen.law.family,
        "johnson_by_moments": fits.by_moments,
        "fits": [
            {
                "family": family,
                "parameters": fit.law.parameters,
                "log_likelihood": fit.log_likelihood,
                "aic": fit.aic,
                "hazard_test": _test_json(analysis.hazard_tests.get(family)),
                "pearson_test": _test_json(analysis.pearson_tests.get(family)),
            }
            for family, fit in fits.fitted.items()
        ],
        "not_fitted": fits.refused,
        "mean_hours": {name: mean._asdict() for name, mean in analysis.means.items()},
        "rate_per_hour": {
            name: mean.reciprocal()._asdict() for name, mean in analysis.means.items()
        },
        "basis": curve.basis,
        "supported_hours": curve.supported_hours,
        "at_hours": ages,
        "survival": survival.estimate.tolist(),
        "survival_lower": survival.lower.tolist(),
        "survival_upper": survival.upper.tolist(),
        "extrapolated": curve.extrapolates(np.array(ages)).tolist(),
        "quantiles": [_quantile(curve, share) for share in _FAILED_SHARES],
    }


def show_models(context: Context, analyses: Sequence[Analysis], ages: Sequence[float]) -> None:
    ages = ages or _USUAL_AGES[-1:]
    header = ["MODEL", ">DRIVES", ">FAILURES", ">A YEAR", "BEST LAW", "BASIS"]
    context.table(
        [*header, *(f">ALIVE AT {wording.age(age).upper()}" for age in ages)],
        (
            [
                each.subject.title,
                f"{each.subject.drives:,}",
                f"{each.subject.sample.failures:,}",
                format_chance(each.annual_rate.estimate) if each.annual_rate else "-",
                each.fits.chosen.law.family if each.fits.chosen else "-",
                each.curve.basis,
                *(_starred_survival(each.curve, age) for age in ages),
            ]
            for each in analyses
        ),
    )
    click.echo("\n* Extrapolated. --model gives one model in full, with its intervals.")


def show_model(context: Context, analysis: Analysis, ages: Sequence[float]) -> None:
    subject, rate = analysis.subject, analysis.annual_rate
    click.echo(subject.headline)
    if rate:
        lower, estimate, upper = map(format_chance, rate)
        click.echo(f"Annual failure rate {estimate} (95% interval {lower} to {upper})")
    _show_laws(context, analysis)
    if analysis.means:
        click.echo()
        context.table(
            ["MEAN LIFE BY", ">HOURS", "95% INTERVAL", "FAILURES AN HOUR"],
            (
                [
                    name,
                    _number(mean.estimate),
                    f"{_number(mean.lower)} to {_number(mean.upper)}",
                    f"{mean.reciprocal().lower:.3g} to {mean.reciprocal().upper:.3g}",
                ]
                for name, mean in analysis.means.items()
            ),
        )
    _show_forecast(context, analysis.curve, ages)


def _show_laws(context: Context, analysis: Analysis) -> None:
    fits, tests = analysis.fits, analysis.pearson_tests or analysis.hazard_tests

    def row(family: str, fit: Fit) -> list[str]:
        test = tests.get(family)
        return [
            f"{family}{' (chosen)' if fit is fits.chosen else ''}",
            f"{fit.log_likelihood:.2f}",
            f"{fit.aic:.1f}",
            "-" if test is None else "<0.001" if test.p_value < 0.001 else f"{test.p_value:.3f}",
            ", ".join(f"{name} {_number(value)}" for name, value in fit.law.parameters.items()),
        ]

    click.echo()
    if fits.fitted:
        header = ["LAW", ">LOG-LIKELIHOOD", ">AIC", ">FIT P", "PARAMETERS (HOURS)"]
        context.table(header, [row(family, fit) for family, fit in fits.fitted.items()])
    for reason in dict.fromkeys(fits.refused.values()):
        families = ", ".join(family for family, why in fits.refused.items() if why == reason)
        _say(f"Not fitted: {families} ({reason}).")
    if fits.by_moments:
        skewness, kurtosis = skewness_and_kurtosis(analysis.subject.sample)
        _say(f"Skewness {skewness:.3f} and kurtosis {kurtosis:.3f} point to {fits.by_moments}.")
    if tests:
        name = (
            "Pearson's chi-square"
            if analysis.pearson_tests
            else "a chi-square test for censored data"
        )
        _say(f"FIT P is from {name}; below 0.05, the law does not describe the data.")


def _show_forecast(context: Context, curve: LifeCurve, ages: Sequence[float]) -> None:
    click.echo()
    support = f" The data supports ages {describe_support(curve)}." * (curve.exposure_hours > 0)
    _say(f"The forecast that the daemon would use rests on {describe_basis(curve)}.{support}")
    rows = []
    for age in ages or _USUAL_AGES:
        lower, estimate, upper = (f"{share:.1%}" for share in curve.survival(age))
        rows.append(
            [f"Alive at {wording.age(age)}", estimate, f"{lower} to {upper}", _mark(curve, age)]
        )
    for share in _FAILED_SHARES:
        hours = np.concatenate(curve.residual_life(0.0, 1 - share))
        lower, estimate, upper = (_life(each) for each in hours)
        rows.append(
            [f"{share:.0%} failed by", estimate, f"{lower} to {upper}", _mark(curve, hours[1])]
        )
    click.echo()
    context.table(["FORECAST", ">ESTIMATE", "95% INTERVAL", ""], rows)


def _quantile(curve: LifeCurve, failed_share: float) -> Mapping[str, object]:
    lower, estimate, upper = (
        float(hours[0]) for hours in curve.residual_life(0.0, 1 - failed_share)
    )
    return {
        "failed_share": failed_share,
        "hours": estimate,
        "lower_hours": lower,
        "upper_hours": upper,
        "extrapolated": bool(curve.extrapolates(estimate)),
    }


def _test_json(test: ChiSquare | None) -> Mapping[str, float] | None:
    if test is None:
        return None
    return {
        "statistic": test.statistic,
        "degrees_of_freedom": test.degrees_of_freedom,
        "critical_value": test.critical_value(),
        "p_value": test.p_value,
    }


def _starred_survival(curve: LifeCurve, age: float) -> str:
    return f"{curve.survival(age).estimate:.1%}{'*' if curve.extrapolates(age) else ' '}"


def _mark(curve: LifeCurve, age: float) -> str:
    return "extrapolated" if curve.extrapolates(age) else ""


def _life(hours: float) -> str:
    return "over 30 years" if hours > 30 * HOURS_A_YEAR else wording.age(hours)


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:,.6g}"


def _say(text: str) -> None:
    click.echo(textwrap.fill(text, 100))
