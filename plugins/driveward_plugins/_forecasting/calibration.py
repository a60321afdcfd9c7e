"""Tuning the shipped condition model to a fleet: failures seen over failures foretold."""

from dataclasses import replace

import numpy as np

from driveward_plugins._forecasting.forecaster import Forecaster
from driveward_plugins._forecasting.hub_rates import HubCurve
from driveward_plugins._forecasting.record import Record
from driveward_plugins._time import DAY_HOURS
from driveward_reliability._columns import Floats

_STEP = 30 * DAY_HOURS
_MOST_MOMENTS = 300_000


def calibrate(forecaster: Forecaster, record: Record) -> Forecaster:
    """The two parts of the hazard are tuned apart: for all hard drives or SSDs, then by model.

    Each of those steps has half of the variance that was seen between models, so the shipped
    model weighs as much as `2/spread²` failures in it. A hub's curve comes with its own tuning.
    """
    counts = _seen_and_foretold(replace(forecaster, tuning={}), record)
    weight = 2 / np.square(forecaster.condition.spreads)
    tuning = {}
    for flash in (False, True):
        alike = {m: each for m, each in counts.items() if (m in forecaster.flash) == flash}
        all_seen, all_foretold = sum(alike.values(), np.array([weight, weight]))
        for model, (seen, foretold) in alike.items():
            clean, sick = (seen + weight) / (foretold + weight * all_foretold / all_seen)
            tuning[model] = (float(clean), float(sick))
    tuning |= {m: c.tuning for m, c in forecaster.curves.items() if isinstance(c, HubCurve)}
    return replace(forecaster, tuning=tuning)


def _seen_and_foretold(forecaster: Forecaster, record: Record) -> dict[str, Floats]:
    """For each model, those two rows, with a column for the usual and for the added hazard.

    The usual part is judged on clean drives. The added part has to answer for the failures of
    drives with signs, beyond those that they would have had anyway.
    """
    history = forecaster.history
    read = record.only(np.isin(record.drive, history.drive))
    # Every failure is kept. Of the other drives in a large fleet, an even sample stands for all.
    every = 1 + int((read.exit - read.entry).sum() / _STEP / _MOST_MOMENTS)
    read = read.only(read.failed | (read.drive % every == 0))
    stretch, age = read.landmarks(_STEP)
    left = read.exit[stretch] - age
    fails = read.failed[stretch] & (left <= _STEP)
    weight = np.where(read.failed[stretch], 1, every)

    counts = {model: np.zeros((2, 2)) for model in forecaster.curves}
    for model, rows in read.by_model(stretch):
        view = history.at(read.drive[stretch[rows]], age[rows])
        has_signs = history.has_signs(view)
        clean = ~has_signs & forecaster.is_trained(model, view)
        outlook, hours = (
            forecaster.outlook(model, view, within=_STEP),
            np.minimum(left[rows], _STEP),
        )
        cumulative, usual = (
            weight[rows] * o.at(hours) for o in (outlook, outlook.scaled(1.0, 0.0))
        )
        beyond = max(fails[rows][has_signs].sum() - usual[has_signs].sum(), 0.0)
        counts[model][0] = fails[rows][clean].sum(), beyond
        counts[model][1] = cumulative[clean].sum(), (cumulative - usual)[has_signs].sum()
    return counts
