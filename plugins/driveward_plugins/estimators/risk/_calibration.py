"""Tuning the shipped condition model to a fleet: failures seen over failures foretold."""

from dataclasses import replace

import numpy as np

from driveward_plugins.estimators.risk._condition import DAY
from driveward_plugins.estimators.risk._outlook import Forecaster
from driveward_plugins.estimators.risk._record import Record

_PRIOR_FAILURES = 10  # The weight of the shipped model against the fleet's own record.
_STEP = 30 * DAY
_MOST_MOMENTS = 300_000


def calibrate(forecaster: Forecaster, record: Record) -> Forecaster:
    """Clean and marked drives are tuned apart: for all hard drives or SSDs, then for each model."""
    plain, trail = replace(forecaster, tuning={}), forecaster.trail
    read = record.only(np.isin(record.drive, trail.drive))
    # Every failure is kept. Of the other drives in a large fleet, an even sample stands for all.
    every = 1 + int((read.exit - read.entry).sum() / _STEP / _MOST_MOMENTS)
    read = read.only(read.failed | (read.drive % every == 0))
    stretch, age = read.landmarks(_STEP)
    left = read.exit[stretch] - age
    fails = read.failed[stretch] & (left <= _STEP)
    weight = np.where(read.failed[stretch], 1, every)

    counts = {model: np.zeros((2, 2)) for model in forecaster.curves}
    for model, rows in read.by_model(stretch):
        view = trail.at(read.drive[stretch[rows]], age[rows])
        marked = trail.marked(view)
        counted = marked | plain.is_trained(model, view)
        spent = plain.outlook(model, view, within=_STEP).at(np.minimum(left[rows], _STEP))
        for at, events in enumerate((fails[rows], spent * weight[rows])):
            counts[model][at] = np.bincount(marked, events * counted, 2)

    tuning = {}
    for flash in (False, True):
        alike = {m: each for m, each in counts.items() if (m in forecaster.flash) == flash}
        all_seen, all_foretold = sum(alike.values(), np.full((2, 2), _PRIOR_FAILURES))
        for model, (seen, foretold) in alike.items():
            clean, sick = (seen + _PRIOR_FAILURES) / (
                foretold + _PRIOR_FAILURES * all_foretold / all_seen
            )
            tuning[model] = (float(clean), float(sick))
    return replace(forecaster, tuning=tuning)
