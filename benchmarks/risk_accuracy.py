"""Month by month through the histories of 2013 to 2016, on drives that were left out of training.

    PYTHONPATH=scripts python benchmarks/risk_accuracy.py FOLDER

FOLDER is as scripts/backblaze.py has it, with scrutiny_thresholds.csv.
"""

import sys
import zlib
from pathlib import Path

import numpy as np

import backblaze
import cohorts
from driveward.plugin import Context, Spelling, model_key
from driveward_plugins._forecasting.condition import ConditionModel
from driveward_plugins._forecasting.record import Record
from driveward_plugins._forecasting.reference import hard_drive_prior
from driveward_plugins._forecasting.replacement_rule import Costs
from driveward_plugins.commands.backtest import _accuracy as accuracy
from driveward_plugins.commands.backtest import _report as report
from driveward_plugins.commands.backtest._replay import Replay, learning, replay
from driveward_reliability.lifetime.prior import HOURS_A_YEAR, Prior
from scrutiny import Scrutiny
from train_condition import fit_curves, train

FOLDS, TRAINING = 5, (0, 1, 2)
COSTS = [Costs(1, ratio, 10 * HOURS_A_YEAR) for ratio in (2, 5, 10)]
SCREEN = Context(None, None, Spelling(), json=False)


def is_for_training(serial: str) -> bool:
    return zlib.crc32(serial.encode()) % FOLDS in TRAINING


def split(folder: Path) -> tuple[Record, Record]:
    snapshot = cohorts.histories(folder)
    record = Record.of(snapshot)
    training = np.vectorize(is_for_training)(cohorts.serials(snapshot, record))
    return record.only(training), record.only(~training)


def scrutiny_flags(folder: Path, told: Replay) -> np.ndarray:
    roster, scrutiny = cohorts.histories(folder).roster, Scrutiny(folder)
    names = zip(roster.model_key.tolist(), roster.serial.tolist(), strict=True)
    ids = dict(zip(names, roster.id.tolist(), strict=True))
    rows = sorted(
        (
            ids[model_key(row["model"]), row["serial_number"]],
            float(row["start_hours"]),
            scrutiny.fails(row),
        )
        for row in backblaze.rows(folder / "smart_intervals.csv.gz")
    )
    drives, ages, fails = map(np.array, zip(*rows, strict=True))
    drive = told.record.drive[told.stretch]
    row = np.searchsorted(drives * 1e6 + ages, drive * 1e6 + told.age, side="right") - 1
    return fails[row] & (drives[row] == drive)


def generic_prior(model: str, year: int | None) -> Prior:
    return hard_drive_prior("")


def from_scratch(record: Record, condition: ConditionModel) -> Replay:
    return replay(record, learning(record, generic_prior, frozenset(), condition), COSTS)


def main(folder: Path) -> None:
    training, tested = split(folder)
    condition = train(folder, is_for_training)
    print(f"# {len(tested):,} other drives with {tested.failed.sum():,} failures")

    print("\n## Curves and tuning from the training drives")
    known = learning(training, generic_prior, frozenset(), condition)(np.inf)
    told = replay(tested, lambda time: known)
    rules = {
        "five attributes": accuracy.five_attributes(told),
        "Scrutiny": scrutiny_flags(folder, told),
    }
    report.show_detections(SCREEN, report.detections(told, rules))
    report.show_calibrations(SCREEN, report.calibrations(told))

    print("\n## Curves and tuning from the tested drives' own past, starting from the class's rate")
    told = from_scratch(tested, condition)
    report.show_detections(SCREEN, report.detections(told, rules))
    report.show_calibrations(SCREEN, report.calibrations(told))
    terms = {"fixed_age": 5 * HOURS_A_YEAR, "delay": 48}
    report.show_outcomes(SCREEN, report.outcomes(told, rules, fit_curves(tested), **terms))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
