"""A prior, updated by a record with few failures: partial pooling with the reference.

The fleet's log hazard departs from the prior's by a Gaussian process in age, which has the spread
that is seen between models and years. So each failure multiplies the hazard by `exp(spread²)` at
most, however soon it comes, and a failure at one age says less of another.
"""

import numpy as np

from driveward_reliability._columns import Floats
from driveward_reliability.lifetime._cells import Cells
from driveward_reliability.lifetime._posterior import log_ageing
from driveward_reliability.lifetime.prior import HOURS_A_YEAR, Prior

KNOT_YEARS = np.array([0, 1, 2, 3, 4, 5, 6, 8, 10, 14, 20.0])
"""The departure is linear between these ages."""

# Half of the departure's variance is the same at every age. The rest is forgotten in some years.
_CORRELATION = (1 + np.exp(-np.abs(KNOT_YEARS[:, None] - KNOT_YEARS) / 5)) / 2


def pool(prior: Prior, cells: Cells, normals: Floats) -> Floats:
    """Log hazards, a column for each cell. Row 0 is that of the mean hazard; the rest are draws.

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
