"""Forecasts of one year for models and cohorts that the condition model was not trained on."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

import cohorts
import condition_fit
from backblaze import FIRST_COHORT, SECOND_COHORT
from condition_fit import Moments
from driveward_plugins._forecasting.condition import ConditionModel, Spreads
from driveward_plugins._forecasting.forecaster import Forecaster
from driveward_plugins._forecasting.record import Record
from driveward_plugins._forecasting.signs import View
from driveward_reliability.lifetime.curve import LifeCurve

YEAR = 365 * 24.0
HISTORIES = "histories"
LEAST_FAILURES, LEAST_IN_BAND = 80, 15
BAND_EDGES = np.array([0, 0.003, 0.01, 0.03, 0.1, 0.3, 0.6, 1])


@dataclass(frozen=True, eq=False)
class Case:
    """One `model`'s drives in a `source`, or without a model a whole cohort.

    There is a forecast for each row of `view`, and `stretch` has its row in the `record`.
    """

    source: str
    model: str | None
    record: Record
    stretch: np.ndarray
    view: View

    @property
    def left_out(self) -> str:
        """A model is left out of training in all its years."""
        return self.model or self.source

    @property
    def watched_hours(self) -> np.ndarray:
        return np.minimum(self.record.exit[self.stretch] - self.view.age, YEAR)

    @property
    def failed(self) -> np.ndarray:
        left = self.record.exit[self.stretch] - self.view.age
        return self.record.failed[self.stretch] & (left <= YEAR)


class Band(NamedTuple):
    """`real` is the share that failed within a year (Kaplan-Meier), and `chance` the forecast.

    `from_signs` is the share of that forecast which the signs add.
    """

    risks: tuple[float, float]
    drives: int
    failures: int
    real: float
    chance: float
    lower: float
    upper: float
    from_signs: float


def any_serial(serial: str) -> bool:
    return True


def cases(
    folder: Path, least_failures: int = LEAST_FAILURES, chosen: Callable[[str], bool] = any_serial
) -> list[Case]:
    """A cohort is forecast once, from a single reading. A history is forecast once a year."""
    found, some = [], np.vectorize(chosen)
    for day in (SECOND_COHORT, FIRST_COHORT):
        whole = cohorts.cohort(folder, day).within(YEAR)
        whole = whole.only(some(whole.serial))
        for model in [*whole.record.models, None]:
            own = whole.only(whole.record.of_model(model)) if model else whole
            found.append(
                Case(day, model, own.record, np.arange(len(own.record)), own.first_reading())
            )
    whole = Record.of(cohorts.histories(folder))
    whole = whole.only(some(cohorts.serials(cohorts.histories(folder), whole)))
    for model in whole.models:
        record = whole.only(whole.of_model(model))
        stretch, age = record.landmarks(YEAR)
        view = record.history.at(record.drive[stretch], age)
        found.append(Case(HISTORIES, model, record, stretch, view))
    return [case for case in found if case.failed.sum() >= least_failures]


def trained_without(moments: Moments, names: Iterable[str]) -> dict[str, ConditionModel]:
    """Each name is a model, or the day of a cohort."""
    names = list(dict.fromkeys(names))
    rests = (moments.only((moments.model != name) & (moments.source != name)) for name in names)
    with ProcessPoolExecutor() as pool:
        return dict(zip(names, pool.map(condition_fit.fit, rests), strict=True))


def forecasts(case: Case, curves: Mapping[str, LifeCurve], condition: ConditionModel) -> np.ndarray:
    """A row for each of the last four figures of a `Band`, and a column for each drive."""
    forecaster = Forecaster(case.record.history, curves, condition=condition)
    found = np.zeros((4, len(case.stretch)))
    for model, rows in case.record.by_model(case.stretch):
        view = case.view.only(rows)
        outlook = forecaster.outlook(model, view, within=YEAR)
        found[:, rows] = [
            *(each.chance(YEAR) for each in (outlook, *forecaster.extremes(model, view, outlook))),
            outlook.added[:, -1] / outlook.cumulative_hazard[:, -1],
        ]
    return found


def bands(case: Case, foretold: np.ndarray) -> list[Band]:
    """All drives first, and then each band of risk that has any."""
    band = np.searchsorted(BAND_EDGES[1:-1], foretold[0])
    failed, watched = case.failed, case.watched_hours

    def count(risks: Sequence[float], rows: np.ndarray) -> Band:
        in_order = failed[rows][np.lexsort((~failed[rows], watched[rows]))]
        real = 1 - np.prod(1 - in_order / np.arange(len(in_order), 0, -1))
        from_signs = np.average(foretold[3, rows], weights=foretold[0, rows])
        figures = (*foretold[:3, rows].mean(axis=1), from_signs)
        return Band(tuple(risks), len(in_order), int(in_order.sum()), real, *figures)

    return [count((0, 1), band >= 0)] + [
        count(BAND_EDGES[at : at + 2].tolist(), band == at) for at in np.unique(band)
    ]


def log_hazard(chance: np.ndarray) -> np.ndarray:
    return np.log(-np.log1p(-chance))


def corrected(condition: ConditionModel, missed: Iterable[Band]) -> ConditionModel:
    """With what the misses on other models teach: the spreads, and how far signs are overrated.

    Each part of a band's hazard is taken to be off by a lognormal factor, beyond what chance
    explains. The bands must come from the drives' true rate, so that only the signs are at fault.
    """
    large = [band for band in missed if band.failures >= LEAST_IN_BAND]
    rows = [(band.failures, band.real, band.chance, band.from_signs) for band in large]
    failures, real, chance, from_signs = np.transpose(rows)
    miss = log_hazard(real) - log_hazard(chance)

    def cost(point: np.ndarray) -> float:
        shift, clean, sick = point
        variance = ((1 - from_signs) * clean + from_signs * sick) ** 2 + 1 / failures
        left = miss - np.log1p(from_signs * np.expm1(shift))
        return (left**2 / variance + np.log(variance)).sum()

    shift, *spreads = minimize(cost, [0, 0.3, 0.5], bounds=[(-2, 2), (0.01, 3), (0.01, 3)]).x
    spreads = Spreads(*np.round(spreads, 2).tolist())
    return replace(condition, scale=condition.scale + shift, spreads=spreads)
