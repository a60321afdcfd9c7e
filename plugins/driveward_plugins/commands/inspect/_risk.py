"""A drive's risk as the daemon would give it at first sight, on a host without history."""

from functools import cache
from typing import NamedTuple

import numpy as np

from driveward.plugin import Conditions, Context, DriveKind, Reading, model_key
from driveward_plugins._forecasting.forecaster import Forecaster
from driveward_plugins._forecasting.settings import LifetimeSettings, is_flash
from driveward_plugins._forecasting.signs import SOURCES, SignHistory
from driveward_reliability.lifetime.curve import LifeCurve
from driveward_reliability.lifetime.forecast import forecast
from driveward_reliability.lifetime.sample import Sample

_HORIZON_HOURS = 365 * 24.0


class Risk(NamedTuple):
    probability: float
    lower: float
    upper: float
    basis: str
    judgement: bool


def first_risk(context: Context, reading: Reading, age_hours: float) -> Risk:
    model, kind = model_key(reading.drive.model), reading.drive.kind
    curve = _curve(context.settings("lifetime", LifetimeSettings), model, kind)
    drive, age = np.array([1]), np.array([age_hours])
    counters = {
        name: np.array([reading.counters.get(name, np.nan)])
        for name in (*SOURCES, "spare_available_ratio", "spare_threshold_ratio")
    }
    history = SignHistory(Conditions(drive_id=drive, age_hours=age, counters=counters))
    forecaster = Forecaster(history, {model: curve}, {model} if is_flash(model, kind) else set())
    view = history.at(drive, age)
    lower, chance, upper = (end.item() for end in forecaster.chance(model, view, _HORIZON_HOURS))
    return Risk(chance, lower, upper, curve.basis, forecaster.is_judgement(model, view).item())


@cache
def _curve(settings: LifetimeSettings, model: str, kind: DriveKind) -> LifeCurve:
    return forecast(Sample([]), settings.prior(model, kind))
