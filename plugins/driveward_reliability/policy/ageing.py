"""How much a repair ages a unit, fitted from its record by maximum likelihood."""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from driveward_reliability._columns import Floats
from driveward_reliability.lifetime.laws import Weibull
from driveward_reliability.lifetime.sample import SampleError

LEAST_ENDED, LEAST_AFTER_REPAIR = 10, 4


class AgeingFit(NamedTuple):
    """The time after k repairs has the law of `first`, divided by `ratio` to the power of k."""

    first: Weibull
    ratio: float
    ratio_lower: float
    ratio_upper: float


def fit_ageing(hours: ArrayLike, repairs_before: ArrayLike, ended: ArrayLike) -> AgeingFit:
    """From working times or from repair times. One that has not `ended` is censored.

    The ratio is `a` for working times, and `b` for repairs. Its ends are those of a 95% interval.
    """
    spells = np.array([hours, repairs_before, ended], dtype=np.float64)
    times, before, whole = spells[:, spells[0] > 0]
    done = whole > 0
    if done.sum() < LEAST_ENDED or (before[done] > before[done].min()).sum() < LEAST_AFTER_REPAIR:
        raise SampleError(
            f"it takes {LEAST_ENDED} whole times, {LEAST_AFTER_REPAIR} of them after a repair"
        )
    centre = float(np.log(times).mean())
    # The log of the cumulative hazard is linear in these, which makes the likelihood concave.
    design = np.column_stack([np.log(times) - centre, before, -np.ones(len(times))])

    def cost(point: Floats) -> tuple[float, Floats]:
        cumulative = np.exp((design @ point).clip(max=50))
        value = cumulative.sum() - (design @ point)[done].sum() - done.sum() * np.log(point[0])
        return value, (cumulative - done) @ design - [done.sum() / point[0], 0, 0]

    found = scipy.optimize.minimize(
        cost, [1.0, 0, 0], jac=True, bounds=[(0.2, 20), (-50, 50), (-200, 200)]
    )
    shape, slope, offset = found.x.tolist()
    information = design.T * np.exp(design @ found.x) @ design
    information[0, 0] += done.sum() / shape**2
    toward = np.array([-slope / shape**2, 1 / shape, 0])
    error = np.sqrt(toward @ np.linalg.pinv(information) @ toward)
    ratios = np.exp(slope / shape + 1.96 * error * np.array([0, -1, 1]))
    return AgeingFit(Weibull(shape, float(np.exp(centre + offset / shape))), *ratios.tolist())
