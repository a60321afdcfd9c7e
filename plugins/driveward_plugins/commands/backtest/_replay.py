"""What driveward would have said at each moment of a record, from what was known by then."""

from collections.abc import Callable, Iterator, Sequence, Set
from dataclasses import dataclass

import numpy as np

from driveward_plugins._forecasting.calibration import calibrate
from driveward_plugins._forecasting.condition import ConditionModel
from driveward_plugins._forecasting.forecaster import Forecaster
from driveward_plugins._forecasting.record import Record
from driveward_plugins._forecasting.replacement_rule import Costs, decide
from driveward_plugins._time import DAY_HOURS, DAY_SECONDS, calendar_year
from driveward_reliability._columns import Floats, Mask, Rows
from driveward_reliability.lifetime.curve import LifeCurve
from driveward_reliability.lifetime.forecast import forecast
from driveward_reliability.lifetime.prior import Prior

MONTH_HOURS, YEAR_HOURS = 30 * DAY_HOURS, 365 * DAY_HOURS
HORIZONS = (MONTH_HOURS, YEAR_HOURS)

_REFIT_SECONDS = 90 * DAY_SECONDS
_BATCH = 100_000

Knowledge = Callable[[float], Forecaster]
"""The forecaster that could be had at a time. At minus infinity, nothing is known of the fleet."""


@dataclass(frozen=True, eq=False)
class Replay:
    """A row for each moment, by stretch and then by age.

    The `regular` ones are a month apart, and forecasts are judged on those alone. The others are
    where a counter changed. For each of `HORIZONS`, `chance` is the forecast, and `foretold` the
    hazard in as much of it as the drive was watched. For each of `costs`, `due` is the age at
    which the drive was to be replaced.
    """

    record: Record
    costs: Sequence[Costs]
    stretch: Rows
    age: Floats
    regular: Mask
    chance: Floats
    foretold: Floats
    due: Floats

    @property
    def left(self) -> Floats:
        return self.record.exit[self.stretch] - self.age

    def fails_within(self, hours: float) -> Mask:
        return self.record.failed[self.stretch] & (self.left <= hours)


def learning(
    record: Record,
    prior: Callable[[str, int | None], Prior],
    flash: Set[str],
    condition: ConditionModel,
) -> Knowledge:
    """As the daemon learns: it fits and tunes on the record up to that time.

    `prior` is that of a model in a calendar year.
    """
    fitted: dict[tuple[str, float, int | None], LifeCurve] = {}

    def known_at(time: float) -> Forecaster:
        past, curves = record.until(time), {}
        year = round(calendar_year(time)) if np.isfinite(time) else None
        for at, model in enumerate(record.models):
            sample = past.sample(at)
            if (key := (model, sample.exposure, year)) not in fitted:
                fitted[key] = forecast(sample, prior(model, year))
            curves[model] = fitted[key]
        return calibrate(Forecaster(record.history, curves, flash, condition), past)

    return known_at


def replay(record: Record, knowledge: Knowledge, costs: Sequence[Costs] = ()) -> Replay:
    stretch, age, regular = _moments(record)
    chance, foretold = np.zeros((2, len(HORIZONS), len(age)))
    due, left = np.zeros((len(costs), len(age))), record.exit[stretch] - age
    for forecaster, model, rows in _batches(record, stretch, age, knowledge):
        view = record.history.at(record.drive[stretch[rows]], age[rows])
        outlook = forecaster.outlook(model, view, within=YEAR_HOURS)
        for at, hours in enumerate(HORIZONS):
            chance[at, rows] = outlook.chance(hours)
            foretold[at, rows] = outlook.at(np.minimum(left[rows], hours))
        for at, each in enumerate(costs):
            old, sick = decide(forecaster, model, view, each)
            due[at, rows] = np.where(sick, view.age, np.minimum(old, each.service_life))
    return Replay(record, costs, stretch, age, regular, chance, foretold, due)


def _moments(record: Record) -> tuple[Rows, Floats, Mask]:
    monthly, monthly_age = record.landmarks(MONTH_HOURS)
    changed, changed_age = record.changes()
    stretch, age = np.concatenate([monthly, changed]), np.concatenate([monthly_age, changed_age])
    order = np.lexsort((age, stretch))
    return stretch[order], age[order], order < len(monthly)


def _batches(
    record: Record, stretch: Rows, age: Floats, knowledge: Knowledge
) -> Iterator[tuple[Forecaster, str, Rows]]:
    times = record.born_at[stretch] + age * 3600
    refits = np.where(np.isnan(times), -np.inf, np.floor(times / _REFIT_SECONDS) * _REFIT_SECONDS)
    for refit in np.unique(refits).tolist():
        forecaster, moments = knowledge(refit), np.flatnonzero(refits == refit)
        for model, rows in record.by_model(stretch[moments]):
            for start in range(0, len(rows), _BATCH):
                yield forecaster, model, moments[rows[start : start + _BATCH]]
