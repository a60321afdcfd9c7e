"""`fit --plot`: survival and hazard, as observed, as fitted and as forecast."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import gammaincinv

from driveward.plugin import InputError
from driveward_plugins._plotting import BLUE, ORANGE, figure_for
from driveward_plugins.estimators.lifetime._views import Analysis
from driveward_reliability._columns import Floats
from driveward_reliability.lifetime.nonparametric import kaplan_meier
from driveward_reliability.lifetime.prior import HOURS_A_YEAR

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's other colours.
_LAW_COLOURS = {
    "exponential": "#999999",
    "weibull": "#e69f00",
    "lognormal": "#56b4e9",
    "johnson_sl": "#009e73",
    "johnson_sb": ORANGE,
    "johnson_su": "#cc79a7",
}


def save_plot(analysis: Analysis, file: Path) -> None:
    subject = analysis.subject
    if not len(subject.sample):
        raise InputError("--plot: there is no service to draw")
    ages = np.linspace(0, 1.5 * subject.sample.exit.max(), 401)
    unit, size = ("years", HOURS_A_YEAR) if ages[-1] > 2 * HOURS_A_YEAR else ("hours", 1.0)
    youngest, oldest, end = np.array([*analysis.curve.supported_hours, ages[-1]]) / size
    with figure_for(file) as figure:
        top, bottom = figure.subplots(2, sharex=True, height_ratios=[3, 2])
        _draw_survival(top, analysis, ages, size)
        _draw_hazard(bottom, analysis, ages, size)
        for axes in (top, bottom):
            axes.axvspan(0, youngest, color="0.94", zorder=0, linewidth=0)
            axes.axvspan(oldest, end, color="0.94", zorder=0, label="extrapolated")
            axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
        top.set_title(subject.headline, loc="left", parse_math=False)
        bottom.set(xlabel=f"Power-on age ({unit})", xlim=(0, end))


def _draw_survival(axes: "Axes", analysis: Analysis, ages: Floats, size: float) -> None:
    sample, fits = analysis.subject.sample, analysis.fits
    forecast, observed = analysis.curve.survival(ages), kaplan_meier(sample)
    # Under late entry the steps say nothing of the start, so all curves meet where watching began.
    start = float(sample.entry.min())
    level = 100 * float(analysis.curve.survival(start).estimate)
    steps = np.concatenate([[start], observed.ages, [sample.exit.max()]]) / size
    lower, middle, upper = (
        level * np.pad(np.insert(shares, 0, 1.0), (0, 1), "edge")
        for shares in (observed.lower, observed.survival, observed.upper)
    )
    axes.fill_between(steps, lower, upper, step="post", color="black", alpha=0.15, linewidth=0)
    axes.step(steps, middle, where="post", color="black", zorder=4, label="Kaplan-Meier, 95% band")
    axes.fill_between(
        ages / size,
        100 * forecast.lower,
        100 * forecast.upper,
        color=BLUE,
        alpha=0.15,
        linewidth=0,
    )
    axes.plot(
        ages / size,
        100 * forecast.estimate,
        color=BLUE,
        linewidth=2.5,
        label="forecast, 95% band",
    )
    later = ages[ages >= start]
    for family, fit in fits.fitted.items():
        shares = level * np.exp(fit.law.cumulative_hazard(start) - fit.law.cumulative_hazard(later))
        label = f"{family}{' (chosen)' if fit is fits.chosen else ''}"
        axes.plot(
            later / size, shares, "--", color=_LAW_COLOURS[family], linewidth=1.2, label=label
        )
    least = min(100 * forecast.lower.min(), lower.min())
    axes.set(
        ylabel="Still working (%)",
        ylim=(max(0.0, least - (100 - least) / 10), 100 + (100 - least) / 50),
    )


def _draw_hazard(axes: "Axes", analysis: Analysis, ages: Floats, size: float) -> None:
    sample, curve = analysis.subject.sample, analysis.curve
    scale, label = (100 * size, "Hazard (% a year)") if size > 1 else (1.0, "Hazard (an hour)")
    middles, step = (ages[1:] + ages[:-1]) / 2, ages[1]
    lower, estimate, upper = (
        -np.log1p(-np.minimum(chance, 1 - 1e-16)) / step * scale
        for chance in curve.failure_probability(ages[:-1], step)
    )
    axes.fill_between(middles / size, lower, upper, color=BLUE, alpha=0.15, linewidth=0)
    axes.plot(middles / size, estimate, color=BLUE, linewidth=2.5)
    for family, fit in analysis.fits.fitted.items():
        cumulative = fit.law.cumulative_hazard(ages)
        cumulative = cumulative[np.isfinite(cumulative)]
        hazard = np.diff(cumulative) / step * scale
        axes.plot(
            middles[: len(hazard)] / size, hazard, "--", color=_LAW_COLOURS[family], linewidth=1.2
        )

    edges = np.linspace(sample.entry.min(), sample.exit.max(), 2 + min(sample.failures // 8, 23))
    failures, exposure = sample.tabulate(edges)
    watched = exposure > 0
    failures, exposure = failures[watched], exposure[watched] / scale
    rate = failures / exposure
    least = np.nan_to_num(gammaincinv(failures, 0.025)) / exposure
    most = gammaincinv(failures + 1, 0.975) / exposure
    centres = ((edges[1:] + edges[:-1]) / 2 / size)[watched]
    errors, title = [rate - least, most - rate], "observed, 95% interval"
    axes.errorbar(centres, rate, errors, fmt="ko", ms=4, elinewidth=0.8, zorder=4, label=title)
    ceiling = max(np.quantile(most, 0.7), np.quantile(rate, 0.95), np.quantile(estimate, 0.9))
    axes.set(ylabel=label, ylim=(0, 1.4 * ceiling))
