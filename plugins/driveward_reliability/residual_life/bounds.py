"""Bounds on residual life that hold for every law with the given moments.

The residual life at `age` is the further time that a share `surviving` of the units of that age
outlast. An upper bound is infinite where the moments give none.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from driveward_reliability._columns import Floats
from driveward_reliability.lifetime.sample import SampleError
from driveward_reliability.residual_life._certificate import MomentProblem, Piece
from driveward_reliability.residual_life.moments import Moments

_HALVINGS = 22
_GRID_AGES = 6
_GRID_HALVINGS = 7


class Range(NamedTuple):
    lower: float
    upper: float


_UNKNOWN = Range(0.0, math.inf)


def closed_form_bounds(moments: Moments, age: float, surviving: float) -> Range:
    """From two moments, by Cantelli's inequality. With `v` the variance and `g = mean - age`:

    lower = g - sqrt(v·surviving / (1 - surviving))
    upper = g + sqrt(v·(1 / (surviving·p) - 1)),  where p = g² / (g² + v)
    """
    _check(age, surviving)
    if len(moments) < 2 or moments.spread is not None:
        raise SampleError("the closed forms need two moments, both known exactly")
    gap, variance = moments.start + moments.mean - age, moments.variance
    if gap <= 0 or age < moments.start:
        return _UNKNOWN
    lower = gap - math.sqrt(variance * surviving / (1 - surviving))
    upper = gap + math.sqrt(variance * ((gap**2 + variance) / (surviving * gap**2) - 1))
    return Range(max(0.0, lower), upper if age + upper < moments.limit else math.inf)


def survival_bounds(moments: Moments, age: float) -> Range:
    """The inequalities of Chebyshev and Markov, on the share of units that outlast an age."""
    problem = MomentProblem(moments)
    least, most = (sign * problem.least_mean(_steps([age], [0, sign])) for sign in (1, -1))
    return Range(max(0.0, least), min(1.0, most))


def separate_bounds(moments: Moments, age: float, surviving: float) -> Range:
    """From any number of moments, by bounding `S(age + t)` and `S(age)` each on its own."""
    _check(age, surviving)
    least, most = survival_bounds(moments, age)
    return _search(
        moments,
        age,
        lambda t: _steps([age + t], [-surviving * most, 1 - surviving * most]),
        lambda t: _steps([age + t], [surviving * least, surviving * least - 1]),
    )


def sharp_bounds(moments: Moments, age: float, surviving: float) -> Range:
    """The best bounds that the moments allow: one law must give both `S(age + t)` and `S(age)`."""
    return _sharp_bounds(moments, age, surviving, _HALVINGS)


def mean_residual_bounds(moments: Moments, age: float) -> Range:
    """The best bounds on the mean further life of the units that reach `age`."""
    _check(age, 0.5)

    def excess(t: float, sign: float) -> list[Piece]:
        slope = sign / moments.mean
        return [Piece(-math.inf, age, 0.0), Piece(age, math.inf, -slope * t, slope)]

    lower, upper = _search(moments, age, lambda t: excess(t, 1), lambda t: excess(t, -1))
    # Restricted moments know nothing of how long the survivors go on.
    return Range(lower, upper if moments.limit == math.inf else math.inf)


def bounds_by_age(moments: Moments, ages: Floats, surviving: float) -> tuple[Floats, Floats]:
    """Sharp bounds at a few ages, carried over to all `ages` so that they still hold.

    Under any law, age plus residual life never falls with age. So a lower bound on that sum holds
    for all older drives, and an upper bound for all younger ones.
    """
    return _carried_over(_at_some_ages(moments, ages, surviving), ages)


def _at_some_ages(moments: Moments, ages: Floats, surviving: float) -> list[list[float]]:
    """Each with its lower and upper bound."""
    covered = np.unique(ages[(ages >= moments.start) & (ages < moments.limit)])
    nodes = covered[
        np.unique(np.linspace(0, len(covered) - 1, min(len(covered), _GRID_AGES)).astype(int))
    ]
    return [
        [age, *_sharp_bounds(moments, age, surviving, _GRID_HALVINGS)] for age in nodes.tolist()
    ]


def _carried_over(found: list[list[float]], ages: Floats) -> tuple[Floats, Floats]:
    nodes, at_least, at_most = np.reshape(found, (-1, 3)).T
    least = np.maximum.accumulate(np.insert(nodes + at_least, 0, 0.0))
    most = np.minimum.accumulate(np.append(nodes + at_most, math.inf)[::-1])[::-1]
    lower = least[np.searchsorted(nodes, ages, side="right")] - ages
    return np.maximum(lower, 0.0), most[np.searchsorted(nodes, ages)] - ages


def _sharp_bounds(moments: Moments, age: float, surviving: float, halvings: int) -> Range:
    _check(age, surviving)
    return _search(
        moments,
        age,
        lambda t: _steps([age, age + t], [0, -surviving, 1 - surviving]),
        lambda t: _steps([age, age + t], [0, surviving, surviving - 1]),
        halvings,
    )


def _search(
    moments: Moments,
    age: float,
    lasts: Callable[[float], list[Piece]],
    ends: Callable[[float], list[Piece]],
    halvings: int = _HALVINGS,
) -> Range:
    """The most time that gives `lasts` a positive mean, and the least that gives `ends` one."""
    if not moments.start <= age < moments.limit:
        return _UNKNOWN
    problem, room = MomentProblem(moments), moments.limit - age

    def time(share: float) -> float:
        return share * room if room < math.inf else moments.mean * share / (1 - share)

    def furthest(holds: Callable[[float], bool], otherwise: float) -> float:
        """The greatest share for which `holds` is proven, to `halvings` binary places."""
        proven = 2.0**-halvings
        if not holds(proven):
            return otherwise
        for place in range(1, halvings):
            if holds(proven + 2.0**-place):
                proven += 2.0**-place
        return proven

    lower = furthest(lambda share: problem.proves_positive(lasts(time(share))), 0.0)
    upper = furthest(lambda share: problem.proves_positive(ends(time(1 - share))), 0.0)
    return Range(time(lower), time(1 - upper) if upper else math.inf)


def _steps(ages: list[float], values: list[float]) -> list[Piece]:
    """A function that takes its next value at each age."""
    edges = [-math.inf, *ages, math.inf]
    return [
        Piece(begin, end, value)
        for begin, end, value in zip(edges, edges[1:], values, strict=False)
    ]


def _check(age: float, surviving: float) -> None:
    if not 0 <= age < math.inf:
        raise SampleError("the age must be zero or more")
    if not 0 < surviving < 1:
        raise SampleError("the surviving share must lie between 0 and 1")
