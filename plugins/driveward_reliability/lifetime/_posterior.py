"""A prior, updated by the fleet's record: a Weibull hazard with an uncertain level and shape.

The hazard is `level · (t/anchor)^(shape - 1)`, times the prior's ageing. The posterior is worked
out on a grid, so it holds from no failure at all to many thousands. The priors on both logarithms
are Student's t, whose heavy tails give way to a fleet that is nothing like its reference.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from driveward_reliability._columns import Floats
from driveward_reliability.lifetime._cells import Cells
from driveward_reliability.lifetime.prior import HOURS_A_YEAR, Prior

_ANCHOR_HOURS = 2 * HOURS_A_YEAR
_LOG_SHAPES = np.arange(-160, 300) / 100
_LEVEL_STEPS = np.linspace(0, 1, 161)
_DEGREES = 4

# With this many failures, the fleet's own record has half the say on how its drives age.
_AGEING_FAILURES = 5


@dataclass(frozen=True, eq=False)
class Posterior:
    """Log hazards, a column for each cell. Row 0 is the estimate, and the others are draws."""

    log_hazard: Floats
    shapes: Floats


def update(prior: Prior, cells: Cells, uniforms: Floats) -> Posterior:
    """`uniforms` has two rows of numbers in (0, 1), with a column for each draw."""
    failures = cells.failures.sum()
    ageing = log_ageing(prior, cells.middles) * _AGEING_FAILURES / (_AGEING_FAILURES + failures)
    prior_level = np.log(prior.annual_rate / HOURS_A_YEAR)
    # As the ageing fades, the level takes over what it stood for.
    if cells.exposure.any():
        faded = log_ageing(prior, cells.middles) - ageing
        prior_level += np.log(np.average(np.exp(faded), weights=cells.exposure))

    def log_profile(log_shapes: Floats) -> Floats:
        """The mean of the hazard over each cell, for level 1."""
        shape = np.exp(log_shapes)[:, None]
        with np.errstate(divide="ignore"):
            log_edges = np.log(cells.edges / _ANCHOR_HOURS)
        rise = shape * log_edges[1:] + np.log(-np.expm1(-shape * np.diff(log_edges)))
        profile: Floats = rise + np.log(_ANCHOR_HOURS / cells.widths / shape) + ageing
        return profile

    profiles = log_profile(_LOG_SHAPES)
    watched = cells.exposure > 0
    load = np.exp(profiles[:, watched]) @ cells.exposure[watched]
    low, high = _level_range(failures, load, prior_level, prior.rate_spread)
    levels = low[:, None] + (high - low)[:, None] * _LEVEL_STEPS

    log_density = failures * levels - np.exp(levels) * load[:, None]
    log_density += _log_student(levels - prior_level, prior.rate_spread)
    by_shape = profiles @ cells.failures + _log_student(_LOG_SHAPES, prior.shape_spread)
    log_density += (by_shape + np.log(high - low))[:, None]
    weights = np.exp(log_density - log_density.max(axis=1, keepdims=True))
    log_marginal = log_density.max(axis=1) + np.log(weights.sum(axis=1))
    marginal = np.exp(log_marginal - log_marginal.max())

    # The estimate is the median shape, with the median level for it.
    for_shape, for_level = np.insert(uniforms, 0, 0.5, axis=1)
    position = (len(marginal) - 1) * _quantiles(marginal[None], for_shape)
    below = np.minimum(position.astype(int), len(marginal) - 2)
    neighbours = [
        low[rows] + (high - low)[rows] * _quantiles(weights[rows], for_level)
        for rows in (below, below + 1)
    ]
    level = neighbours[0] + (position - below) * (neighbours[1] - neighbours[0])
    log_shapes = np.interp(position, np.arange(len(marginal)), _LOG_SHAPES)
    return Posterior(level[:, None] + log_profile(log_shapes), np.exp(log_shapes))


def update_in_halves(prior: Prior, cells: Cells, uniforms: Floats) -> Floats:
    """Draws of the log hazard if young and old drives follow Weibull laws of their own.

    One law cannot show wear setting in after early failures, so its draws alone are too sure of
    the oldest ages. As failures come in, the prior's hold is loosened too. As in the exact
    interval for a Poisson count, half of the draws allow for one failure more than was seen.
    """
    failures = cells.failures.sum()
    slack = 1 + 2.5 * failures / (failures + 5)
    loose = replace(
        prior, rate_spread=prior.rate_spread * slack, shape_spread=prior.shape_spread * slack
    )
    old = np.cumsum(cells.exposure) > cells.exposure.sum() / 2

    def draws(half: NDArray[np.bool_]) -> Floats:
        seen, exposure = cells.failures * half, cells.exposure * half
        counts = (seen, seen + _at_oldest(exposure))
        return np.vstack(
            [
                update(loose, Cells(cells.edges, count, exposure), part).log_hazard[1:]
                for count, part in zip(counts, np.array_split(uniforms, 2, axis=1), strict=True)
            ]
        )

    return np.where(old, draws(old), draws(~old))


def _at_oldest(exposure: Floats) -> Floats:
    """One failure, spread over the oldest quarter of the exposure."""
    late = np.where(np.cumsum(exposure) >= 0.75 * exposure.sum(), exposure, 0.0)
    return late / late.sum() if late.any() else late


def log_ageing(prior: Prior, ages: Floats) -> Floats:
    onset = prior.ageing_onset_years * HOURS_A_YEAR
    years, factors, _ = np.transpose(prior.by_age or [(0.0, 1.0, 0.0)])
    tabled: Floats = np.interp(ages / HOURS_A_YEAR, years, np.log(factors))
    return tabled + prior.ageing_exponent * np.log(np.maximum(ages / onset, 1.0))


def _level_range(
    failures: float, load: Floats, prior_level: float, spread: float
) -> tuple[Floats, Floats]:
    """For each shape, the log levels between which the posterior lies."""
    if not load.any():
        return np.full_like(load, prior_level - 6 * spread), np.full_like(
            load, prior_level + 6 * spread
        )
    likeliest = np.log((failures + 1) / np.maximum(load, 1e-300))
    reach = 7 / np.sqrt(failures + 1)
    if failures >= 5:
        return likeliest - 1.3 * reach, likeliest + reach
    high = likeliest + 3 if failures else np.minimum(likeliest + 3, prior_level + 6 * spread)
    return np.minimum(likeliest - reach, prior_level - 6 * spread), high


def _log_student(offset: Floats, spread: float) -> Floats:
    """Less a constant. `spread` is the standard deviation."""
    return -(_DEGREES + 1) / 2 * np.log1p(offset**2 / (spread**2 * (_DEGREES - 2)))


def _quantiles(weights: Floats, shares: Floats) -> Floats:
    """Where along each row of weights, from 0 to 1, its share of the total is reached."""
    reached = (np.cumsum(weights, axis=1) - weights / 2) / weights.sum(axis=1, keepdims=True)
    reached = np.broadcast_to(reached, (len(shares), weights.shape[1]))
    after = (reached < shares[:, None]).sum(axis=1).clip(1, weights.shape[1] - 1)
    low, high = (reached[np.arange(len(shares)), column] for column in (after - 1, after))
    part = ((shares - low) / np.maximum(high - low, 1e-300)).clip(0, 1)
    return np.asarray((after - 1 + part) / (weights.shape[1] - 1))


KNOT_YEARS = np.array([0, 1, 2, 3, 4, 5, 6, 8, 10, 14, 20.0])
"""The departure is linear between these ages."""

# Half of the departure's variance is the same at every age. The rest is forgotten in some years.
_CORRELATION = (1 + np.exp(-np.abs(KNOT_YEARS[:, None] - KNOT_YEARS) / 5)) / 2


def pool(prior: Prior, cells: Cells, normals: Floats) -> Floats:
    """Partial pooling with the prior, for a record with few failures.

    The log hazard departs from the prior's by a Gaussian process in age, with the spread that is
    seen between models. So a failure multiplies the hazard by `exp(spread²)` at most. The result
    has log hazards, a column for each cell: row 0 is the mean hazard's, and the rest are draws.

    `normals` has a row for each knot, and a column for each draw. The posterior is the closest
    Gaussian one (a variational fit), which gets the expected number of failures right.
    """
    years = cells.middles / HOURS_A_YEAR
    ages, _, spreads = np.transpose(prior.by_age or [(0.0, 1.0, prior.rate_spread)])
    spread = np.interp(years, ages, spreads)
    between = np.column_stack([np.interp(years, KNOT_YEARS, at) for at in np.eye(len(KNOT_YEARS))])
    loadings = between @ np.linalg.cholesky(_CORRELATION)
    loadings *= (spread / np.linalg.norm(loadings, axis=1))[:, None]
    median = (
        np.log(prior.annual_rate / HOURS_A_YEAR) + log_ageing(prior, cells.middles) - spread**2 / 2
    )

    mean, covariance = np.zeros(len(KNOT_YEARS)), np.eye(len(KNOT_YEARS))
    for _ in range(200):
        log_mean = median + loadings @ mean + ((loadings @ covariance) * loadings).sum(axis=1) / 2
        expected = cells.exposure * np.exp(log_mean)
        curvature = np.eye(len(mean)) + loadings.T @ (expected[:, None] * loadings)
        step = np.linalg.solve(curvature, loadings.T @ (cells.failures - expected) - mean)
        change = np.linalg.inv(curvature) - covariance
        if max(np.abs(step).max(), np.abs(change).max()) < 1e-7:
            break
        mean, covariance = mean + step / max(1.0, np.abs(step).max()), covariance + change / 2

    # The widest directions get the first rows of `normals`, which are the most evenly spread.
    directions, widths, _ = np.linalg.svd(loadings @ np.linalg.cholesky(covariance), False)
    draws = median + loadings @ mean + normals.T @ (directions * widths).T
    return np.vstack([log_mean, draws])
