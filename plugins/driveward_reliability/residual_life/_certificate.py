"""The least that a piecewise linear function can average, over all laws with given moments.

Any polynomial that lies below the function averages no more than it does, and a polynomial's
average follows from the moments. The best such polynomial solves a linear program. It is found on
a grid, which is refined where the polynomial pokes through, and is then lowered by what still
does. So the result errs only toward the safe side.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from numpy.polynomial import polynomial as poly

from driveward_reliability._columns import Floats
from driveward_reliability.residual_life.moments import Moments, standardising

_GRID_POINTS = 48
_REFINEMENTS = 25
_GREATEST_COEFFICIENT = 1e6
_FAR = 1e9  # Standard deviations. It stands for infinity.
_TOLERANCE = 1e-7
_RAW_PRECISION = 1e-13


class Piece(NamedTuple):
    """`value + slope·(age - begin)`, from `begin` to `end`."""

    begin: float
    end: float
    value: float
    slope: float = 0.0


class MomentProblem:
    """Works in standard scores, in which the powers up to the eighth stay apart."""

    def __init__(self, moments: Moments) -> None:
        self._given = moments
        spread = np.zeros((len(moments), 0)) if moments.spread is None else moments.spread
        variance = moments.variance if len(moments) > 1 else moments.mean**2
        self._centre = moments.start + moments.mean
        self._scale = max(math.sqrt(variance + (spread[0] ** 2).sum()), 1e-3 * moments.mean)
        to_scores = standardising(len(moments), moments.mean, self._scale)
        # Centring a narrow law cancels most digits. What is left must not pass for knowledge.
        rounding = _RAW_PRECISION * np.abs(to_scores[:, 1:]) @ moments.raw
        self._degree = degree = int((rounding < 1e-4).sum()) - 1
        spread = np.hstack([to_scores[:, 1:] @ spread, np.diag(rounding)])[: degree + 1]
        self._spread = spread[:, np.abs(spread).max(axis=0) > 1e-12]
        self._moments = (to_scores @ np.insert(moments.raw, 0, 1.0))[: degree + 1]
        self._low, self._high = self._score(moments.start), self._score(moments.limit)

        # A polynomial of the full degree that is positive on the support. Dividing by it makes
        # infinity a point like any other.
        self._weight = np.zeros(degree + 1)
        self._weight[0] = 1.0
        if degree % 2:
            self._weight[-2:] += np.array([1 - 2 * self._low, 1.0]) / (1 - self._low)
        else:
            self._weight[-1] = 1.0
        angles = np.linspace(math.atan(self._low / 2), math.atan(self._high / 2), _GRID_POINTS)
        self._grid = 2 * np.tan(angles)
        self._found = np.empty(0)

    def least_mean(self, pieces: Sequence[Piece], *, sign_only: bool = False) -> float:
        """With `sign_only`, it stops as soon as it knows whether the result is above zero."""
        lines = list(filter(None, map(self._line, pieces)))
        proven, points = -math.inf, np.concatenate([self._grid, self._found])
        for _ in range(_REFINEMENTS):
            polynomial = self._best_polynomial(lines, points)
            if polynomial is None:
                break
            hoped = self._least(polynomial)
            excess, self._found = self._excess(polynomial, lines)
            proven = max(proven, self._least(polynomial - excess * self._weight))
            if hoped - proven < _TOLERANCE or (sign_only and (proven > _TOLERANCE or hoped <= 0)):
                return proven
            points = np.concatenate([points, self._found])
        # Moments that only one law has can defeat the solver. What fewer of them prove still holds.
        if self._degree > 1:
            proven = max(proven, self._fewer.least_mean(pieces, sign_only=sign_only))
        return proven

    @cached_property
    def _fewer(self) -> "MomentProblem":
        return MomentProblem(self._given.first(self._degree - 1))

    def proves_positive(self, pieces: Sequence[Piece]) -> bool:
        return self.least_mean(pieces, sign_only=True) > _TOLERANCE / 100

    def _score(self, age: float) -> float:
        return min((age - self._centre) / self._scale, _FAR)

    def _line(self, piece: Piece) -> tuple[float, float, Floats] | None:
        """A piece's ends and coefficients, in scores."""
        begin, end = self._score(piece.begin), self._score(piece.end)
        if begin > self._high or end < self._low:
            return None
        line = np.zeros(self._degree + 1)
        line[1] = piece.slope * self._scale
        line[0] = piece.value - (line[1] * begin if piece.slope else 0.0)
        return max(begin, self._low), min(end, self._high), line

    def _least(self, polynomial: Floats) -> float:
        return float(polynomial @ self._moments - np.abs(polynomial @ self._spread).sum())

    def _best_polynomial(
        self, lines: Sequence[tuple[float, float, Floats]], points: Floats
    ) -> Floats | None:
        """The unknowns are the coefficients, and the size of their product with each spread."""
        rows, limits = [], []
        for begin, end, line in lines:
            scores = np.append(points[(points > begin) & (points < end)], [begin, end])
            powers = np.vander(scores, self._degree + 1, increasing=True)
            rows.append(powers / (powers @ self._weight)[:, None])
            limits.append(rows[-1] @ line)
        below, spreads = np.vstack(rows), self._spread.shape[1]
        matrix = np.block(
            [
                [below, np.zeros((len(below), spreads))],
                [self._spread.T, -np.eye(spreads)],
                [-self._spread.T, -np.eye(spreads)],
            ]
        )
        # No unknown is an integer. This is HiGHS with the least overhead.
        solution = scipy.optimize.milp(
            np.concatenate([-self._moments, np.ones(spreads)]),
            constraints=scipy.optimize.LinearConstraint(
                matrix, ub=np.concatenate([*limits, np.zeros(2 * spreads)])
            ),
            bounds=scipy.optimize.Bounds(-_GREATEST_COEFFICIENT, _GREATEST_COEFFICIENT),
            options={"presolve": False},
        )
        return None if solution.x is None else np.asarray(solution.x[: self._degree + 1])

    def _excess(
        self, polynomial: Floats, lines: Sequence[tuple[float, float, Floats]]
    ) -> tuple[float, Floats]:
        """How far the polynomial passes the function, as a share of the weight, and where."""
        worst, places = 0.0, []
        for begin, end, line in lines:
            over = polynomial - line
            turning = np.convolve(poly.polyder(over), self._weight)
            turning -= np.convolve(over, poly.polyder(self._weight))
            roots = np.roots(turning[-2::-1]).real  # The highest power cancels.
            scores = np.append(roots[(roots > begin) & (roots < end)], [begin, end])
            excess = poly.polyval(scores, over) / poly.polyval(scores, self._weight)
            worst = max(worst, float(excess.max()))
            places.append(scores[excess > 0])
        return worst, np.concatenate(places)
