"""The life curve that the daemon uses: from a prior and the fleet's record to a `LifeCurve`.

With few failures, the prior's own curve is raised or lowered, no farther than models and years are
known to differ. As more come in, that gives way to a curve that is fitted to them:

1. A Weibull hazard is updated from the prior. It sets how many failures are expected in all.
2. As failures mount, the other families get a say in how those are spread over the ages, each
   with its Akaike weight.
3. Outside the ages that the data supports, no fitted law is followed. The hazard goes on from
   its value at the edge by a tame rule, and the interval widens with the distance.
4. Three in four draws behind the interval let young and old drives follow different laws.
5. Where even the fitted curve misses the data by more than chance, the interval widens by that.

Draws are spread evenly, not at random, so that the same data always gives the same figures.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from driveward_reliability._columns import Floats
from driveward_reliability.lifetime._cells import Cells
from driveward_reliability.lifetime._posterior import (
    KNOT_YEARS,
    Posterior,
    log_ageing,
    pool,
    update,
    update_in_halves,
)
from driveward_reliability.lifetime.curve import Basis, LifeCurve
from driveward_reliability.lifetime.fitting import Fits, fit_laws
from driveward_reliability.lifetime.laws import Exponential, Law, Weibull
from driveward_reliability.lifetime.prior import HOURS_A_YEAR, Prior
from driveward_reliability.lifetime.sample import Sample

_DRAWS = 400
_REACH_HOURS = 60 * HOURS_A_YEAR

# Up to so many failures may have one cause, such as a dropped box, and get no curve of their own.
_POOLED_UP_TO, _FITTED_AT = 3, 10
# The other families' say grows from none to full between these numbers of failures.
_FLEXIBLE_FROM, _FLEXIBLE_AT = 25, 100
_FLEET_FAILURES = 30
_HAZARD_FLOOR = 0.02  # Of the mean hazard. A bounded law calls young drives immortal.

_INFANCY_HOURS = HOURS_A_YEAR
_STEEPEST_TAIL = 2.0
_SETTLING = 0.1  # The share of the oldest age within which the value at the edge is forgotten.
_WANDER = 0.35  # The spread of the log hazard one year outside the data, as in a random walk.
_FAILURES_IN_GROUP = 25

# Multiples of square roots of primes fill a cube evenly. Each use has rows of its own.
_ROOTS = np.sqrt([2.0, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31])
_EVEN: Floats = np.outer(_ROOTS, np.arange(1.0, _DRAWS + 1)) % 1.0
_FOR_WEIBULL, _FOR_FAMILY, _FOR_TREND = _EVEN[:2], _EVEN[2], _EVEN[3]
_IN_HALVES = slice(0, 3 * _DRAWS // 4)
_FOR_WANDER, _FOR_MISFIT, _FOR_PARAMETERS = ndtri(_EVEN[4]), ndtri(_EVEN[5]), ndtri(_EVEN[6:10])
_FOR_POOLING = ndtri(_EVEN[: len(KNOT_YEARS)])


@dataclass(frozen=True, eq=False)
class _Member:
    """One family's hazards, a column for each cell. Row 0 is the estimate; the rest are draws."""

    family: str
    parameters: int
    hazard: Floats


def forecast(sample: Sample, prior: Prior, fits: Fits | None = None) -> LifeCurve:
    """The ages in `sample` are hours. It may be empty. Pass its `fits` if they are at hand."""
    cells = Cells.of(sample, reach=_REACH_HOURS)
    say = float(np.interp(sample.failures, [_POOLED_UP_TO, _FITTED_AT], [0.0, 1.0]))
    estimate, draws, family = np.ones(len(cells.widths)), np.empty(0), Weibull.family
    if say > 0:
        estimate, draws, family = _fitted(sample, cells, prior, fits)
    if say < 1:
        pooled = np.exp(pool(prior, cells, _FOR_POOLING))
        estimate = estimate**say * pooled[0] ** (1 - say)
        draws = draws if say else pooled[1:]  # Pooled draws bend too little for a steep wear-out.

    youngest, oldest = cells.edges[[cells.supported.start, cells.supported.stop]]
    # Drives that were watched from new are not extrapolated to, however thin the first cells are.
    youngest = youngest if youngest > oldest / 20 else 0.0
    return LifeCurve(
        ages=cells.edges,
        estimate=_accumulate(estimate, cells),
        draws=_accumulate(draws, cells),
        supported_hours=(float(youngest), float(oldest) if len(sample) else 0.0),
        basis=_basis(sample, prior),
        family=family,
        failures=sample.failures,
        exposure_hours=sample.exposure,
        prior_basis=prior.basis,
    )


def _fitted(
    sample: Sample, cells: Cells, prior: Prior, fits: Fits | None
) -> tuple[Floats, Floats, str]:
    """The hazard in each cell, draws of it, and the family with the most weight."""
    posterior = update(prior, cells, _FOR_WEIBULL)
    members = _members(sample, cells, prior, posterior, fits)
    weights = _weights(members, cells)

    hazards = np.array([member.hazard for member in members])
    estimate = weights @ hazards[:, 0]
    family_of_draw = np.searchsorted(np.cumsum(weights)[:-1], _FOR_FAMILY)
    draws = hazards[family_of_draw, np.arange(1, _DRAWS + 1)]
    halves = update_in_halves(prior, cells, _FOR_WEIBULL[:, _IN_HALVES])
    draws[_IN_HALVES] = np.exp(halves.clip(-80, 20))
    leader = members[int(weights.argmax())]

    youngest, oldest = cells.edges[[cells.supported.start, cells.supported.stop]]
    outside = np.maximum(np.maximum(youngest - cells.middles, cells.middles - oldest), 0.0)
    draws *= np.exp(np.outer(_FOR_WANDER, _WANDER * np.sqrt(outside / HOURS_A_YEAR)))
    draws *= np.exp(_FOR_MISFIT * _misfit(cells, estimate, leader.parameters))[:, None]
    return estimate, draws, leader.family


def _members(
    sample: Sample, cells: Cells, prior: Prior, posterior: Posterior, fits: Fits | None
) -> list[_Member]:
    watched = cells.exposure > 0
    expected = np.exp(posterior.log_hazard[:, watched]) @ cells.exposure[watched]

    def member(family: str, parameters: int, supported: Floats) -> _Member:
        hazard = np.exp(_extend(supported, cells, prior, posterior).clip(-80, 20))
        hazard *= (expected / (hazard @ cells.exposure))[:, None]
        return _Member(family, parameters, hazard)

    members = [member(Weibull.family, 2, posterior.log_hazard[:, cells.supported])]
    if sample.failures > _FLEXIBLE_FROM:
        for fit in (fits or fit_laws(sample)).candidates:
            if not isinstance(fit.law, Exponential | Weibull):
                parameters = len(fit.law.parameters)
                members.append(member(fit.law.family, parameters, _log_hazards(fit.law, cells)))
    return members


def _log_hazards(law: Law, cells: Cells) -> Floats:
    """A fitted law in the supported cells, with draws from its Fisher information.

    The draws are linear in the log hazard. Draws of the parameters themselves would leave the
    curved ridge on which a Johnson likelihood lies.
    """
    within = cells.supported
    floor = _HAZARD_FLOOR * cells.failures.sum() / cells.exposure.sum()
    hazard = cells.hazard(law, within) + floor
    sensitivity = cells.sensitivity(law, within, floor=floor)
    weighted = np.sqrt(hazard * cells.exposure[within])[:, None] * sensitivity
    _, strengths, directions = np.linalg.svd(weighted, full_matrices=False)
    known = strengths > 1e-6 * strengths[0]
    moves = sensitivity @ directions[known].T / strengths[known]
    draws = (moves @ _FOR_PARAMETERS[: known.sum()]).T.clip(-3, 3)
    return np.asarray(np.log(hazard) + np.insert(draws, 0, 0.0, axis=0))


def _extend(supported: Floats, cells: Cells, prior: Prior, weibull: Posterior) -> Floats:
    """Log hazards for all cells, from those in the supported ones.

    Before the data, they follow the prior's ageing. After it they settle on the Weibull hazard,
    scaled to agree with this family over the last quarter of the failures: a Johnson law's own
    value at the edge hangs on a handful of drives. From there they grow as a power of the age:
    the Weibull one, but at most `_STEEPEST_TAIL`, not falling after infancy, and no less than the
    prior's ageing. Half of the draws follow their Weibull power without those limits.
    """
    first, last = cells.supported.start, cells.supported.stop - 1
    ageing = log_ageing(prior, cells.middles)
    head = supported[:, :1] + ageing[:first] - ageing[first]

    shapes, plain = weibull.shapes, weibull.log_hazard[:, cells.supported]
    exposure = cells.exposure[cells.supported]
    expected = np.cumsum(np.exp(plain[0]) * exposure)
    late = np.where(expected >= 0.75 * expected[-1], exposure, 0.0)
    scaling = np.log((np.exp(supported) @ late) / (np.exp(plain) @ late)) if late.any() else 0.0

    steps = np.diff(np.log(cells.middles[last:]))
    least = np.where(
        cells.middles[last + 1 :] < _INFANCY_HOURS, -np.inf, np.diff(ageing[last:]) / steps
    )
    tame = np.maximum(min(shapes[0] - 1, _STEEPEST_TAIL), least)
    free = np.insert(_FOR_TREND < 0.5, 0, False)[:, None]
    powers = np.where(free, shapes[0] - 1, tame) + (shapes - shapes[0])[:, None]
    tail = (plain[:, -1] + scaling)[:, None] + np.cumsum(powers * steps, axis=1)
    past_edge = cells.middles[last + 1 :] / cells.middles[last] - 1
    tail += np.outer(supported[:, -1] - plain[:, -1] - scaling, np.exp(-past_edge / _SETTLING))
    return np.hstack([head, supported, tail])


def _weights(members: list[_Member], cells: Cells) -> Floats:
    """Akaike weights of the curves as they are used, so that a spike at an edge earns nothing."""
    scores = np.array([np.log(m.hazard[0]) @ cells.failures - m.parameters for m in members])
    weights: Floats = np.exp(scores - scores.max())
    weights /= weights.sum()
    say = np.interp(cells.failures.sum(), [_FLEXIBLE_FROM, _FLEXIBLE_AT], [0.0, 1.0])
    weights *= say
    weights[0] += 1 - say
    return weights


def _misfit(cells: Cells, hazard: Floats, parameters: int) -> float:
    """The spread of the true log hazard around the curve, from Pearson's χ² over groups of ages."""
    count = min(int(cells.failures.sum() / _FAILURES_IN_GROUP), 20)
    if count <= parameters:
        return 0.0
    expected = hazard * cells.exposure
    groups = cells.groups(expected, count)
    chi_square = (((cells.failures - expected) @ groups) ** 2 / (expected @ groups)).sum()
    return float(np.sqrt(max(0.0, chi_square - (groups.shape[1] - parameters)) / expected.sum()))


def _accumulate(hazard: Floats, cells: Cells) -> Floats:
    return np.insert(np.cumsum(hazard * cells.widths, axis=-1), 0, 0.0, axis=-1)


def _basis(sample: Sample, prior: Prior) -> Basis:
    """The prior weighs as much as `1/spread²` failures, and is the basis while that is 90%."""
    if sample.failures >= _FLEET_FAILURES:
        return "fleet"
    evidence = max(sample.failures, prior.annual_rate * sample.exposure / HOURS_A_YEAR)
    return "blended" if evidence * prior.rate_spread**2 > 1 / 9 else prior.basis
