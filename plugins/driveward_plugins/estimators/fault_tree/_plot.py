"""`fault-tree --plot`: the top event's distribution, and the leaves that matter most."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from driveward_plugins._plotting import BLUE, ORANGE, figure_for
from driveward_plugins.estimators.fault_tree._views import Report, headline

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LEAVES = 12


def save_plot(report: Report, file: Path) -> None:
    with figure_for(file) as figure:
        panels = figure.subplot_mosaic("AB;CC")
        _draw_whole(panels["A"], report)
        _draw_early(panels["B"], report)
        _draw_importance(panels["C"], report)
        figure.suptitle(headline(report), parse_math=False)


def _draw_whole(axes: "Axes", report: Report) -> None:
    times, chances, _ = report.solution.curve()
    nearly_all = times[np.argmax(chances >= 0.99 * chances[-1])]
    end = 1.05 * max(nearly_all, report.hours) or 1.0
    _draw_curve(axes, report, end)
    marks = {
        "median": (report.solution.median.value, "--"),
        f"{report.gamma_percent:g}% life": (report.solution.life(report.gamma_percent).value, ":"),
    }
    for label, (hours, style) in marks.items():
        if hours <= end:
            axes.axvline(hours, color="0.4", linestyle=style, linewidth=1, label=label)
    axes.set(xlim=(0, end), ylim=(0, None), ylabel="Chance of the top event")
    axes.locator_params(axis="x", nbins=5)
    axes.legend(loc="lower right", frameon=False)


def _draw_early(axes: "Axes", report: Report) -> None:
    """On logarithmic axes, where a small chance can be read."""
    times, chances, errors = report.solution.curve()
    seen = (times > 0) & (chances > 0)
    if not seen.any():
        axes.set_axis_off()
        return
    middle = max(report.hours, times[seen][0])
    start, end = middle / 30, middle * 30
    shown = seen & (times >= start) & (times <= end)
    _draw_curve(axes, report, end)
    axes.set(xscale="log", yscale="log", xlim=(start, end))
    if shown.any():
        axes.set_ylim(chances[shown].min() / 2, 2 * (chances + errors)[shown].max())


def _draw_curve(axes: "Axes", report: Report, end: float) -> None:
    times, chances, errors = report.solution.curve()
    count = int(np.searchsorted(times, end)) + 1
    times, chances, errors = times[:count], chances[:count], errors[:count]
    axes.plot(times, chances, color=BLUE, linewidth=2)
    low, high = np.clip([chances - errors, chances + errors], 0, 1)
    axes.fill_between(times, low, high, color=BLUE, alpha=0.2, linewidth=0)
    at_mission = report.solution.unreliability(report.hours).value
    axes.plot(report.hours, at_mission, "o", color=ORANGE, label="mission time")
    axes.set_xlabel("Hours")


def _draw_importance(axes: "Axes", report: Report) -> None:
    ranked = [leaf for leaf in report.importance if not math.isnan(leaf.criticality.value)]
    shown = ranked[:_MOST_LEAVES]
    if not shown:
        axes.set_axis_off()
        return
    shares, errors = 100 * np.transpose([leaf.criticality for leaf in shown])
    rows = np.arange(len(shown))
    axes.barh(rows, shares, xerr=errors if errors.max() > 0.01 else None, color=BLUE, height=0.6)
    names = [leaf.leaf if len(leaf.leaf) <= 32 else leaf.leaf[:29] + "..." for leaf in shown]
    axes.set_yticks(rows, names, parse_math=False)
    axes.invert_yaxis()
    axes.set_xlabel(
        "Share of the chance by the mission time that would go if this leaf could not fail (%); "
        f"{len(shown)} of {len(report.importance):,} leaves"
    )
