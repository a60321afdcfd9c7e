"""Train the condition model that ships with driveward, on Backblaze's Drive Stats.

    python scripts/train_condition.py smart_intervals.csv.gz \\
        > plugins/driveward_plugins/estimators/risk/coefficients.json

docs/risk.md gives the method. benchmarks/risk_accuracy.py trains it again without some drives.
"""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from driveward._config.source import ConfigSource
from driveward.plugin import Context, Snapshot, Spelling
from driveward_plugins.estimators.lifetime.curve import LifeCurve
from driveward_plugins.estimators.lifetime.forecast import forecast
from driveward_plugins.estimators.lifetime.reference import hard_drive_prior
from driveward_plugins.estimators.risk._condition import (
    DAY,
    STRETCH_ENDS,
    ConditionModel,
    features,
    frailty,
    lacks_187,
)
from driveward_plugins.estimators.risk._record import Record

CREDIT = "Trained on Backblaze Drive Stats, 2013 to 2016, by way of the R package dynamichazard."
STEP_HOURS = 7 * DAY
KEPT_CLEAN, KEPT_MARKED = 0.01, 0.15
SHORT_HISTORY_SHARE = 0.2
RIDGE = 5.0


def read(files: Sequence[Path]) -> Snapshot:
    return Context(ConfigSource(), Spelling(), json=False).snapshot(files)


def fit_curves(record: Record) -> dict[str, LifeCurve]:
    """Each from the class's prior, since the models' own reference rates include these drives."""
    return {
        m: forecast(record.sample(at), hard_drive_prior("")) for at, m in enumerate(record.models)
    }


def train(record: Record, curves: Mapping[str, LifeCurve]) -> ConditionModel:
    """A Poisson regression for each stretch ahead, on weekly moments in each drive's life.

    Moments far from any failure are sampled and weighted up. At some, the earlier readings are
    hidden, so that the model learns what a drive is worth when it is first read.
    """
    random, trail = np.random.default_rng(0), record.trail
    stretch, age = record.landmarks(STEP_HOURS)
    doomed = record.failed[stretch] * (record.exit[stretch] - age)
    share = np.where(trail.marked(trail.at(record.drive[stretch], age)), KEPT_MARKED, KEPT_CLEAN)
    share = np.where(doomed > 0, np.clip(STRETCH_ENDS[1] / np.maximum(doomed, 1), 0.15, 1), share)
    kept = random.random(len(age)) < share
    stretch, age, weight = stretch[kept], age[kept], 1 / share[kept]
    hidden = random.random(len(age)) < SHORT_HISTORY_SHARE
    watched = random.exponential(30 * DAY, len(age)) * (random.random(len(age)) < 0.5)
    view = trail.at(
        record.drive[stretch], age, since=np.where(hidden, np.maximum(age - watched, 0), 0)
    )
    known, blind = features(trail, view), lacks_187(trail, view)
    weight *= view.known

    fits, left = [], record.exit[stretch] - age
    for start, end in zip([0, *STRETCH_ENDS], STRETCH_ENDS, strict=False):
        spent, base = np.zeros(len(age)), np.zeros(len(age))
        for model, rows in record.by_model(stretch):
            ahead = age[rows] + [
                np.full(len(rows), start),
                left[rows].clip(start, end),
                np.full(len(rows), end),
            ]
            at_start, at_exit, at_end = curves[model].cumulative_hazard(ahead)
            spent[rows], base[rows] = at_exit - at_start, (at_end - at_start) / (end - start)
        fails, at_risk = record.failed[stretch] & (left > start) & (left <= end), left > start
        # A failure lies in the stretch of several moments, and must still count as one.
        counted = weight * STEP_HOURS / (end - start)
        frail = frailty(base) * (left.clip(start, end) - start)
        columns = (known, blind, counted * fails, counted * spent, counted * frail)
        fits.append(fit_stretch(*(column[at_risk] for column in columns)))
    return ConditionModel(*np.array(fits)[:, :4].T, np.array(fits)[:, 4:])


def fit_stretch(known, blind, failures, by_base, by_frailty) -> np.ndarray:
    """The last two are each moment's exposure, times its base hazard and times its frailty."""
    fails = failures > 0

    def cost(point):
        (clean, lacking, scale, cap), weights = point[:4], point[4:]
        score = known @ weights
        limited = np.tanh(score / cap)
        usual = by_base * np.exp(clean + lacking * blind)
        unit = by_frailty * np.exp(scale)
        added = unit * np.expm1(cap * limited)
        expected = usual + added
        surplus = 1 - np.divide(failures, expected, out=np.zeros(len(fails)), where=fails)
        by_limited = surplus * (added + unit)
        by_cap = limited - score / cap * (1 - limited**2)
        slopes = [surplus @ usual, surplus @ (usual * blind), surplus @ added, by_limited @ by_cap]
        by_weights = (by_limited * (1 - limited**2)) @ known + RIDGE * weights
        value = expected.sum() - failures[fails] @ np.log(expected[fails])
        return value + RIDGE * weights @ weights / 2, np.concatenate([slopes, by_weights])

    start = np.concatenate([[-0.5, 0, 2, 4], np.full(known.shape[1], 0.02)])
    bounds = [(-3, 0), (-2, 2), (-2, 6), (0.5, 12), *[(0, 5)] * known.shape[1]]
    return minimize(cost, start, jac=True, bounds=bounds, options={"maxiter": 400, "maxcor": 30}).x


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    whole = Record.of(read([Path(sys.argv[1])]))
    print(train(whole, fit_curves(whole)).to_json(CREDIT))
