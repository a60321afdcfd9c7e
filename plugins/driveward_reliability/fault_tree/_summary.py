"""The figures that every way of solving a tree gives, and how they follow from a curve."""

import math
from typing import Literal, NamedTuple, Protocol

import numpy as np

from driveward_reliability._columns import Floats
from driveward_reliability._roots import bisect
from driveward_reliability.fault_tree._grid import ORDER, Curve, Grid

Method = Literal["exact", "numerical", "simulated"]


class Estimate(NamedTuple):
    """The truth lies within `error` of `value`. NaN means that there is no honest figure."""

    value: float
    error: float = 0.0


UNKNOWN = Estimate(math.nan, math.nan)


class Distribution(Protocol):
    """Of the time to the top event. `hours` is one of the times that it was solved for."""

    @property
    def method(self) -> Method: ...

    def unreliability(self, hours: float) -> Estimate: ...

    def moments(self) -> tuple[Estimate, float]:
        """The mean and the standard deviation."""

    def mode(self) -> float: ...

    def quantile(self, failed_share: float) -> Estimate: ...

    def birnbaum(self, hours: float) -> dict[str, Estimate]:
        """By leaf: the top's chance if the leaf fails by then, less its chance if it does not."""

    def sketch(self) -> tuple[Floats, Floats, Floats]:
        """Times, the unreliability at each, and its error: enough of them to draw."""


def may_never_fail(curve: Curve) -> bool:
    """A grid ends where any leaf that must fail has a chance of 1e-300 left."""
    return bool(curve.surviving[-1] > 1e-250)


def moments(grid: Grid, curve: Curve) -> tuple[float, float]:
    if may_never_fail(curve):
        return math.inf, math.inf
    mean = grid.integral(curve.surviving)
    square = 2 * grid.integral(grid.times * curve.surviving)
    return mean, math.sqrt(max(square - mean**2, 0))


def quantile(grid: Grid, curve: Curve, share: float) -> float:
    gap = curve.failed - share if share <= 0.5 else (1 - share) - curve.surviving
    if gap[0] >= 0:
        return 0.0
    # A curve that only tends to the share never reaches it, whatever rounding says.
    if gap[-1] <= 1e-11 * min(share, 1 - share):
        return math.inf
    panel = int(np.argmax(gap[::ORDER] >= 0)) - 1
    polynomial, (low, high) = grid.polynomial(gap, panel), grid.edges[panel : panel + 2]
    if polynomial(low) * polynomial(high) >= 0:
        return float(min(low, high, key=lambda edge: abs(polynomial(edge))))
    return float(bisect(lambda time: float(polynomial(time)), low, high, 1e-15 * high))


def mode(grid: Grid, curve: Curve) -> float:
    """Where the density is highest. A chance of failure at time 0 outdoes any density."""
    if curve.failed[0] > 0:
        return 0.0
    if curve.failed[-1] == 0:
        return math.nan
    density = grid.rises(curve) / grid.widths[:, None]
    if density[0, 0] >= density.max() * (1 - 1e-7):
        return 0.0
    best, peaks = int(density.max(axis=1).argmax()), list[tuple[float, float]]()
    for panel in range(max(best - 1, 0), min(best + 2, len(grid))):
        slope, edges = grid.polynomial(curve.failed, panel).deriv(), grid.edges[panel : panel + 2]
        times = np.append(np.clip(slope.deriv().roots().real, *edges), edges)
        peaks += zip(slope(times).tolist(), times.tolist(), strict=True)
    return float(max(peaks)[1])
