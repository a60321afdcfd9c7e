"""The condition model on drives and on models that were left out of its training.

    PYTHONPATH=scripts python benchmarks/risk_accuracy.py FOLDER

FOLDER has smart_intervals.csv.gz, lifetimes.csv.gz and scrutiny_thresholds.csv.
"""

import csv
import gzip
import sys
import zlib
from collections import defaultdict
from pathlib import Path

import numpy as np

from driveward._config.source import ConfigSource
from driveward.plugin import Context, Snapshot, Spelling, model_key
from driveward_plugins.estimators.backtest import _accuracy as accuracy
from driveward_plugins.estimators.backtest import _report as report
from driveward_plugins.estimators.backtest._replay import HORIZONS, Replay, learning, replay
from driveward_plugins.estimators.lifetime.reference import HOURS_A_YEAR, hard_drive_prior
from driveward_plugins.estimators.replacement._rule import Costs
from driveward_plugins.estimators.risk._calibration import calibrate
from driveward_plugins.estimators.risk._outlook import Forecaster
from driveward_plugins.estimators.risk._record import Record
from train_condition import fit_curves, read, train

# The model was designed on the training folds alone.
FOLDS, TRAINING, TESTED = 5, (0, 1, 2), (3, 4)
COSTS = [Costs(1, ratio, 10 * HOURS_A_YEAR) for ratio in (2, 5, 10)]
SCREEN = Context(ConfigSource(), Spelling(), json=False)


class Scrutiny:
    """Scrutiny's verdict, from the attributes that the data has."""

    def __init__(self, folder: Path, snapshot: Snapshot) -> None:
        ranges = defaultdict(list)
        with (folder / "scrutiny_thresholds.csv").open() as file:
            for row in csv.DictReader(file):
                fails = float(row["afr"]) >= (0.1 if row["critical"] == "true" else 0.2)
                if row["value_type"] != "normalized":
                    span = (float(row["low"]), float(row["high"]), fails)
                    ranges[f"smart_{row['attribute']}_raw"].append(span)

        def verdict(column: str, value: float) -> bool:
            holding = (f for a, b, f in ranges[column] if a < value <= b or a == value == b)
            return next(holding, False)

        roster = snapshot.roster
        names = zip(roster.model_key.tolist(), roster.serial.tolist(), strict=True)
        ids = dict(zip(names, roster.id.tolist(), strict=True))
        with gzip.open(folder / "smart_intervals.csv.gz", "rt") as file:
            rows = sorted(
                (
                    ids[model_key(row["model"]), row["serial_number"]],
                    float(row["start_hours"]),
                    any(verdict(c, float(v)) for c, v in row.items() if v and c in ranges),
                )
                for row in csv.DictReader(file)
            )
        self._drive, age, self._fails = map(np.array, zip(*rows, strict=True))
        self._key = self._drive * 1e6 + age

    def flags(self, told: Replay) -> np.ndarray:
        drive = told.record.drive[told.stretch]
        row = np.searchsorted(self._key, drive * 1e6 + told.age, side="right") - 1
        return self._fails[row] & (self._drive[row] == drive)


def on_other_drives(training: Record, tested: Record, scrutiny: Scrutiny) -> None:
    def rules(told: Replay) -> dict[str, np.ndarray]:
        return {"five attributes": accuracy.five_attributes(told), "Scrutiny": scrutiny.flags(told)}

    curves = fit_curves(training)
    condition = train(training, curves)
    print(f"\n# {len(tested):,} other drives with {tested.failed.sum():,} failures")
    print("\n## Curves and tuning from the training drives")
    fixed = calibrate(Forecaster(training.trail, curves, condition=condition), training)
    told = replay(tested, lambda time: fixed)
    report.show_detections(SCREEN, report.detections(told, rules(told)))
    report.show_calibrations(SCREEN, report.calibrations(told))

    print("\n## Curves and tuning from the tested drives' own past, starting from the class's rate")
    priors = dict.fromkeys(tested.models, hard_drive_prior(""))
    told = replay(tested, learning(tested, priors, frozenset(), condition), COSTS)
    report.show_detections(SCREEN, report.detections(told, rules(told)))
    report.show_calibrations(SCREEN, report.calibrations(told))
    terms = {"fixed_age": 5 * HOURS_A_YEAR, "delay": 48}
    report.show_outcomes(SCREEN, report.outcomes(told, rules(told), fit_curves(tested), **terms))


def on_other_models(record: Record) -> None:
    print("\n# Each model left out of training")
    print("\nPredicted over observed failures, and the extremes of the bands with 30 or more")
    curves, rows = fit_curves(record), []
    for at in np.flatnonzero(np.bincount(record.model, record.failed) >= 100):
        model, own = record.models[at], record.model == at
        priors = {each: hard_drive_prior(each) for each in record.models}
        learnt = learning(record.only(own), priors, frozenset(), train(record.only(~own), curves))
        for basis, knowledge in (
            ("reference rate", lambda time, learnt=learnt: learnt(-np.inf)),
            ("and its own past", learnt),
        ):
            told = replay(record.only(own), knowledge)
            rows.append([model, f"{record.failed[own].sum():,}", basis])
            for hours in HORIZONS:
                bands = [band for band in accuracy.calibration(told, hours) if band.drives >= 30]
                overall, *ratios = (band.predicted / band.observed for band in bands)
                rows[-1] += [f"{overall:.2f}", f"{min(ratios):.2f} to {max(ratios):.2f}"]
    SCREEN.table(["MODEL", ">FAILURES", "FROM", ">30d", "BANDS", ">365d", "BANDS"], rows)


def folds(snapshot: Snapshot, record: Record) -> np.ndarray:
    by_serial = [zlib.crc32(serial.encode()) % FOLDS for serial in snapshot.roster.serial]
    return np.array(by_serial)[np.searchsorted(snapshot.roster.id, record.drive)]


def main(folder: Path) -> None:
    snapshot = read([folder / "smart_intervals.csv.gz", folder / "lifetimes.csv.gz"])
    record = Record.of(snapshot)
    fold = folds(snapshot, record)
    training, tested = (record.only(np.isin(fold, each)) for each in (TRAINING, TESTED))
    on_other_drives(training, tested, Scrutiny(folder, snapshot))
    on_other_models(record)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
