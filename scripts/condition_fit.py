"""The condition model's fit: a Poisson regression on what followed each of many moments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from cohorts import Cohort
from driveward_plugins._forecasting.condition import (
    CIRCUMSTANCES,
    LACKS,
    OF_SIGN,
    STRETCH_ENDS,
    USUAL_HAZARD,
    ConditionModel,
    Spreads,
    circumstances,
    damage,
    lacking,
    modernity,
)
from driveward_plugins._forecasting.record import Record
from driveward_plugins._forecasting.signs import SIGNS, View
from driveward_plugins._time import DAY_HOURS
from driveward_reliability.lifetime.curve import LifeCurve
from driveward_reliability.lifetime.prior import HOURS_A_YEAR

STEP_HOURS = 7 * DAY_HOURS
KEPT_CLEAN, KEPT_WITH_SIGNS = 0.01, 0.1
SHORT_HISTORY_SHARE = 0.2
RIDGE = 5.0
LEAST_FAILURES = 15
# What the fit expects: how far one model lies from the others, and one sign's change from the rest.
BETWEEN_MODELS, BETWEEN_SIGNS = Spreads(clean=0.25, sick=0.5), 0.5

_EDGES = np.array([0, *STRETCH_ENDS])
_STRETCHES = len(STRETCH_ENDS)
_SEARCH = {  # Each parameter's start and bounds.
    "clean": (-0.1, -3, 1),
    "scale": (3.5, -2, 4.5),
    "cap": (3.0, 0.5, 12),
    "weights": (0.02, 0, 5),
    "frailty": (0.5, 0, 1),
    "fewer_signs": (0.0, -3, 3),
    "era": (0.0, -3, 3),
    "modern_factors": (1.0, 0.05, 20),
    "own": (0.0, -3, 3),
}


@dataclass(frozen=True, eq=False)
class Moments:
    """A row for each moment. The last four have a column for each stretch ahead, and are weighted.

    `source` is empty, or a cohort's day. `usual_failures` are those that its life curve expects.
    """

    model: np.ndarray
    source: np.ndarray
    whole_years: np.ndarray
    modernity: np.ndarray
    circumstances: np.ndarray
    damage: np.ndarray
    log_base: np.ndarray
    hours: np.ndarray
    usual_failures: np.ndarray
    failures: np.ndarray

    def only(self, rows: np.ndarray) -> "Moments":
        return Moments(**{name: column[rows] for name, column in vars(self).items()})

    def groups(self) -> np.ndarray:
        """A number for each model in each era."""
        return 2 * np.unique(self.model, return_inverse=True)[1] + (self.modernity > 0.5)

    @classmethod
    def joined(cls, parts: Sequence["Moments"]) -> "Moments":
        return cls(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))


def weekly_moments(record: Record, curves: Mapping[str, LifeCurve], say: float = 1.0) -> Moments:
    """Moments far from any failure are sampled and weighted up.

    At some, the earlier readings are hidden, so that it learns what a first reading is worth.
    """
    random, history = np.random.default_rng(0), record.history
    stretch, age = record.landmarks(STEP_HOURS)
    doomed = record.failed[stretch] * (record.exit[stretch] - age)
    share = np.where(
        history.has_signs(history.at(record.drive[stretch], age)), KEPT_WITH_SIGNS, KEPT_CLEAN
    )
    share = np.where(doomed > 0, np.clip(STRETCH_ENDS[1] / np.maximum(doomed, 1), 0.15, 1), share)
    share = say * share
    kept = random.random(len(age)) < share
    stretch, age = stretch[kept], age[kept]
    hidden = random.random(len(age)) < SHORT_HISTORY_SHARE
    watched = random.exponential(30 * DAY_HOURS, len(age)) * (random.random(len(age)) < 0.5)
    since = np.where(hidden, np.maximum(age - watched, 0), 0)
    # A failure lies in the stretch of several moments, and must still count as one.
    weight = say * STEP_HOURS / np.diff(_EDGES) / share[kept, None]
    return _moments(
        record, curves, stretch, history.at(record.drive[stretch], age, since=since), weight
    )


def first_readings(cohort: Cohort, curves: Mapping[str, LifeCurve]) -> Moments:
    """One moment for each drive of a cohort. Of the clean survivors, every tenth stands for all."""
    record, view, stretch = cohort.record, cohort.first_reading(), np.arange(len(cohort.record))
    telling = record.failed | record.history.has_signs(view)
    kept = telling | (stretch % 10 == 0)
    weight = np.where(telling, 1.0, 10.0)[kept, None]
    found = _moments(record, curves, stretch[kept], view.only(kept), weight)
    return replace(found, source=np.full(len(found.model), cohort.day))


def _moments(
    record: Record,
    curves: Mapping[str, LifeCurve],
    stretch: np.ndarray,
    view: View,
    weight: np.ndarray,
) -> Moments:
    left = (record.exit[stretch] - view.age)[:, None]
    watched = np.minimum(_EDGES, left)
    base, usual = np.zeros((2, len(left), _STRETCHES))
    for model, rows in record.by_model(stretch):
        cumulative, age = curves[model].cumulative_hazard, view.age[rows, None]
        base[rows] = np.diff(cumulative(age + _EDGES)) / np.diff(_EDGES)
        usual[rows] = np.diff(cumulative(age + watched[rows]))
    fails = record.failed[stretch, None] & (left > _EDGES[:-1]) & (left <= _EDGES[1:])
    return Moments(
        model=np.array(record.models)[record.model[stretch]],
        source=np.full(len(stretch), ""),
        whole_years=(view.age // HOURS_A_YEAR).astype(int),
        modernity=modernity(record.history.year(view)),
        circumstances=circumstances(lacking(record.history, view), view.age),
        damage=damage(record.history, view),
        log_base=np.log(base / USUAL_HAZARD),
        hours=weight * np.diff(watched),
        usual_failures=weight * usual,
        failures=weight * fails,
    ).only(np.isfinite(record.history.values[view.row]).any(axis=1))


def fit(moments: Moments) -> ConditionModel:
    """Each model has a factor of its own, for each year of age, on either part of the hazard.

    Those have a mean of one and are not shipped. They keep one large model from speaking for all.
    """
    likelihood = _Likelihood(_condensed(moments))
    # The search is far quicker in units of each parameter's rough standard error.
    units = {name: 1 / np.sqrt(each) for name, each in likelihood.curvatures().items()}
    sizes, unit = [each.size for each in units.values()], _flat(units)

    def unpack(point: np.ndarray) -> dict[str, np.ndarray]:
        parts = np.split(point * unit, np.cumsum(sizes)[:-1])
        return {
            name: part.reshape(units[name].shape) for name, part in zip(units, parts, strict=True)
        }

    def cost(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, slopes = likelihood.cost(**unpack(point))
        return value, unit * _flat(slopes)

    start, *bounds = np.repeat(list(_SEARCH.values()), sizes, axis=0).T / unit
    options = {"maxiter": 2000, "maxcor": 30, "ftol": 1e-8}
    found = minimize(cost, start, jac=True, bounds=np.transpose(bounds), options=options)
    best = unpack(found.x)
    del best["own"]
    best |= {name: float(value) for name, value in best.items() if not value.shape}
    return ConditionModel(**best, spreads=BETWEEN_MODELS)


def _flat(blocks: Mapping[str, np.ndarray]) -> np.ndarray:
    return np.concatenate([np.ravel(blocks[name]) for name in _SEARCH])


def _condensed(moments: Moments) -> Moments:
    """Clean moments that are alike count as one. A group with few failures is left out, since
    its life curve is too poorly known to tell what its signs add.
    """
    group = moments.groups()
    by_stretch = [np.bincount(group, column) for column in moments.failures.T]
    kept = np.max(by_stretch, axis=0)[group] >= LEAST_FAILURES
    has_signs = moments.damage.any(axis=1)
    clean = moments.only(kept & ~has_signs)
    likeness = np.column_stack(
        [group[kept & ~has_signs], clean.whole_years, clean.circumstances.round(1)]
    )
    _, first, alike = np.unique(likeness, axis=0, return_index=True, return_inverse=True)
    usual, failures = np.zeros((2, len(first), _STRETCHES))
    np.add.at(usual, alike, clean.usual_failures)
    np.add.at(failures, alike, clean.failures)
    summed = replace(clean.only(first), usual_failures=usual, failures=failures)
    return Moments.joined([summed, moments.only(kept & has_signs)])


class _Likelihood:
    """The negative log-likelihood of `ConditionModel`'s equation, with its priors and slopes."""

    def __init__(self, moments: Moments) -> None:
        self._all = moments
        _, self._group = np.unique(
            100 * moments.groups() + moments.whole_years, return_inverse=True
        )
        self._with_signs = np.flatnonzero(moments.damage.any(axis=1))
        self._sick = moments.only(self._with_signs)
        self._damage, self._fails = (
            sparse.csr_array(self._sick.damage),
            np.nonzero(moments.failures),
        )

    def curvatures(self) -> dict[str, np.ndarray]:
        every, sick = self._all, self._sick
        of_sick, of_modern = (
            1 + sick.failures.sum(axis=0),
            1 + (sick.modernity @ sick.failures).sum(),
        )
        by_group = np.bincount(self._group, every.failures.sum(axis=1))
        return {
            "clean": 1 + every.failures.T @ every.circumstances**2,
            "scale": of_sick,
            "cap": of_sick / 10,
            "weights": RIDGE + 3 * sick.failures.T @ sick.damage**2,
            "frailty": 4 * of_sick.sum(),
            "fewer_signs": np.full(len(LACKS), of_sick.sum() / 4),
            "era": of_modern,
            "modern_factors": np.full(len(SIGNS), of_modern / 5),
            "own": by_group / 2 + 1 / np.square(BETWEEN_MODELS)[:, None],
        }

    def cost(self, clean, scale, cap, weights, frailty, fewer_signs, era, modern_factors, own):
        every, sick, has_signs, fails = self._all, self._sick, self._with_signs, self._fails
        modern, changes = sick.modernity[:, None], (modern_factors - 1) @ OF_SIGN
        score = self._damage @ weights.T + modern * (self._damage @ (weights * changes).T)
        lacks = sick.circumstances[:, [CIRCUMSTANCES.index(lack) for lack in LACKS]]
        limited = np.tanh(score / cap)
        log_unit = (
            scale
            + modern * era
            + (lacks @ fewer_signs)[:, None]
            + frailty * sick.log_base
            + own[1, self._group[has_signs], None]
        )
        unit = sick.hours * USUAL_HAZARD * np.exp(log_unit)
        added = unit * np.expm1(cap * limited)
        log_share = every.circumstances @ clean.T + own[0, self._group, None]
        usual = every.usual_failures * np.exp(log_share)
        expected = usual.copy()
        expected[has_signs] += added
        value = expected.sum() - every.failures[fails] @ np.log(expected[fails])

        surplus = np.ones_like(expected)
        surplus[fails] -= every.failures[fails] / expected[fails]
        by_usual, by_added = surplus * usual, surplus[has_signs] * added
        by_limited = surplus[has_signs] * (added + unit)
        by_score = by_limited * (1 - limited**2)
        by_weights, by_modern = by_score.T @ self._damage, (modern * by_score).T @ self._damage
        by_own = [
            np.bincount(group, slope.sum(axis=1), own.shape[1])
            for group, slope in ((self._group, by_usual), (self._group[has_signs], by_added))
        ]

        hold, logs = 1 / np.square(BETWEEN_MODELS)[:, None], np.log(modern_factors)
        value += RIDGE * (weights**2).sum() / 2 + (hold * (np.expm1(own) - own)).sum()
        value += (logs @ logs / BETWEEN_SIGNS**2 + era**2 + fewer_signs @ fewer_signs) / 2
        return value, {
            "clean": by_usual.T @ every.circumstances,
            "scale": by_added.sum(axis=0),
            "cap": (by_limited * limited - by_score * score / cap).sum(axis=0),
            "weights": by_weights + by_modern * changes + RIDGE * weights,
            "frailty": (by_added * sick.log_base).sum(),
            "era": (by_added * modern).sum() + era,
            "fewer_signs": by_added.sum(axis=1) @ lacks + fewer_signs,
            "modern_factors": OF_SIGN @ (by_modern * weights).sum(axis=0)
            + logs / modern_factors / BETWEEN_SIGNS**2,
            "own": by_own + hold * np.expm1(own),
        }
