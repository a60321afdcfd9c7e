"""Train the condition model that ships with driveward, on Backblaze's Drive Stats.

    python scripts/train_condition.py FOLDER \\
        > plugins/driveward_plugins/_forecasting/coefficients.json

backblaze.py says what FOLDER holds, and benchmarks/README.md gives the method.
It takes some minutes,
because the intervals come from training it again without each large model and cohort.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

import cohorts
import left_out
from backblaze import FIRST_COHORT, SECOND_COHORT
from condition_fit import Moments, first_readings, weekly_moments
from driveward_plugins._forecasting.condition import ConditionModel
from driveward_plugins._forecasting.record import Record
from driveward_plugins._forecasting.reference import hard_drive_prior
from driveward_plugins._forecasting.signs import SignHistory
from driveward_reliability.lifetime.curve import LifeCurve
from driveward_reliability.lifetime.forecast import forecast
from left_out import Band, Case, any_serial

CREDIT = (
    "Trained on Backblaze Drive Stats, 2013 to 2021, by way of the R package dynamichazard, "
    "KarthikNA/Prediction-of-Hard-Drive-Failure and nguyenvukhang/backblaze."
)
ERRORS = "reported_uncorrectable_errors"
ERRORS_ALONE_SAY = 0.25
NOTHING = "no model and no cohort"


def fit_curves(record: Record) -> dict[str, LifeCurve]:
    """Each from the class's prior, since the models' own reference rates include these drives."""
    present = np.unique(record.model).tolist()
    return {record.models[at]: forecast(record.sample(at), hard_drive_prior("")) for at in present}


def moments(folder: Path, chosen: Callable[[str], bool] = any_serial) -> Moments:
    """The histories are seen a second time with attribute 187 alone, as one cohort has to be."""
    snapshot, some = cohorts.histories(folder), np.vectorize(chosen)
    record, counters = Record.of(snapshot), snapshot.conditions.counters
    record = record.only(some(cohorts.serials(snapshot, record)))
    curves = fit_curves(record)
    hidden = {name: np.where(name == ERRORS, column, np.nan) for name, column in counters.items()}
    history = SignHistory.of(
        replace(snapshot, conditions=replace(snapshot.conditions, counters=hidden))
    )
    errors_alone = weekly_moments(replace(record, history=history), curves, ERRORS_ALONE_SAY)
    parts = [weekly_moments(record, curves), errors_alone]
    for day in (FIRST_COHORT, SECOND_COHORT):
        cohort = cohorts.cohort(folder, day)
        cohort = cohort.only(some(cohort.serial))
        parts.append(first_readings(cohort, fit_curves(cohort.record)))
    return Moments.joined(parts)


def at_true_rate(case: Case, condition: ConditionModel) -> list[Band]:
    """With life curves that are fitted to the very drives, so that only the signs are tested."""
    return left_out.bands(case, left_out.forecasts(case, fit_curves(case.record), condition))


def train(folder: Path, chosen: Callable[[str], bool] = any_serial) -> ConditionModel:
    every, cases = moments(folder, chosen), left_out.cases(folder, chosen=chosen)
    models = left_out.trained_without(every, [NOTHING, *(case.left_out for case in cases)])
    bands = [band for case in cases for band in at_true_rate(case, models[case.left_out])[1:]]
    return left_out.corrected(models[NOTHING], bands)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(train(Path(sys.argv[1])).to_json(CREDIT))
