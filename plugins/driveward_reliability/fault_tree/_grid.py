"""Distributions of time, as piecewise polynomials on panels that widen with time.

A panel holds its left edge and its Radau points, of which the last is its right edge. On these,
integration has twice the order of interpolation, and collocation is stable however stiff.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre, legendre
from numpy.typing import NDArray

from driveward_reliability._columns import Floats

ORDER = 16
_RADAU = (Legendre.basis(ORDER) - Legendre.basis(ORDER - 1)).roots().real
_POINTS = np.concatenate([[-1.0], _RADAU[:-1], [1.0]])
_TO_SERIES = np.linalg.inv(legendre.legvander(_POINTS, ORDER))
SLOPE = 2 * legendre.legvander(_POINTS, ORDER - 1) @ legendre.legder(_TO_SERIES)
"""From the values on a panel of width 1 to their derivative."""
_INTEGRAL = np.linalg.inv(SLOPE[1:, 1:])


class Curve(NamedTuple):
    """An event's chances at each time. Neither is 1 less the other, so both keep their digits."""

    failed: Floats
    surviving: Floats


class Grid:
    """The first edge is 0. `times` runs through all the panels, with each edge once."""

    def __init__(self, edges: Iterable[float]) -> None:
        self.edges: Floats = np.unique([0.0, *edges])
        self.widths = np.diff(self.edges)
        inside = self.edges[:-1, None] + self.widths[:, None] * (_POINTS[1:] + 1) / 2
        inside[:, -1] = self.edges[1:]
        self.times: Floats = np.append(0.0, inside)

    def __len__(self) -> int:
        return len(self.widths)

    def index(self, edge: float) -> int:
        return ORDER * int(np.searchsorted(self.edges, edge))

    def split(self, wanted: NDArray[np.bool_]) -> "Grid":
        """Halve these panels on a logarithmic scale, on which the first is endless."""
        middles = (np.sqrt(self.edges[:-1]) * np.sqrt(self.edges[1:]))[wanted]
        early = self.edges[1] * 0.5 ** np.arange(1, 13) if wanted[0] else []
        return Grid([*self.edges, *middles, *early])

    def panels(self, values: Floats) -> Floats:
        """A row for each panel."""
        return values[self._rows]

    def polynomial(self, values: Floats, panel: int) -> Legendre:
        return Legendre(_TO_SERIES @ values[self._rows[panel]], self.edges[panel : panel + 2])

    def finer_side(self, curve: Curve) -> Floats:
        """By panel, `failed` or minus `surviving`: they rise alike, and the smaller is sharper."""
        failed = self.panels(curve.failed)
        return np.where(failed[:, :1] < 0.5, failed, -self.panels(curve.surviving))

    def rises(self, curve: Curve) -> Floats:
        """By panel, the density times the panel's width."""
        side = self.finer_side(curve)
        return np.asarray((side - side[:, :1]) @ SLOPE.T)

    def accumulate(self, rises: Floats) -> Floats:
        """The inverse of `rises`: the integral from 0 to each time."""
        within = rises[:, 1:] @ _INTEGRAL.T
        before = np.append(0.0, np.cumsum(within[:-1, -1]))
        return np.append(0.0, before[:, None] + within)

    def integral(self, values: Floats) -> float:
        return float(self.widths @ self.panels(values)[:, 1:] @ _INTEGRAL[-1])

    def roughness(self, curve: Curve) -> Floats:
        """By panel, about how far the polynomial strays from the curve."""
        return np.asarray(np.abs(self.finer_side(curve) @ _TO_SERIES[-2:].T).sum(axis=1))

    @cached_property
    def _rows(self) -> NDArray[np.intp]:
        return ORDER * np.arange(len(self))[:, None] + np.arange(ORDER + 1)
