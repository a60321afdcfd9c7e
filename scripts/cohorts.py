"""Backblaze's drives as the product sees them: the histories, and the two later cohorts."""

import csv
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

import backblaze
from backblaze import FIRST_COHORT, HOURS_A_YEAR
from driveward.plugin import Context, Snapshot, Spelling
from driveward_plugins._forecasting.record import Record
from driveward_plugins._forecasting.signs import View
from driveward_plugins.importers._columns import SMART_COLUMNS

_DAILY_COLUMNS = ("date", "serial_number", "model", "failure", "smart_9_raw", *SMART_COLUMNS)


@dataclass(frozen=True, eq=False)
class Cohort:
    """Drives that were read on one `day`. Each enters the `record` then, and is not read again."""

    day: str
    record: Record
    serial: np.ndarray

    def only(self, rows: np.ndarray) -> "Cohort":
        return Cohort(self.day, self.record.only(rows), self.serial[rows])

    def within(self, hours: float) -> "Cohort":
        """Followed for no longer than that."""
        record, end = self.record, self.record.entry + hours
        cut = replace(
            record, exit=np.minimum(record.exit, end), failed=record.failed & (record.exit <= end)
        )
        return Cohort(self.day, cut, self.serial)

    def first_reading(self) -> View:
        """With whatever was read before hidden."""
        return self.record.history.at(self.record.drive, self.record.entry, since=self.record.entry)


def read(files: Sequence[Path]) -> Snapshot:
    return Context(None, None, Spelling(), json=False).snapshot(files)


@cache
def histories(folder: Path) -> Snapshot:
    return read([folder / "smart_intervals.csv.gz", folder / "lifetimes.csv.gz"])


def serials(snapshot: Snapshot, record: Record) -> np.ndarray:
    return snapshot.roster.serial[np.searchsorted(snapshot.roster.id, record.drive)]


@cache
def cohort(folder: Path, day: str) -> Cohort:
    snapshot = histories(folder) if day == FIRST_COHORT else _readings(folder)
    whole, lives = Record.of(snapshot), backblaze.followed(folder, day)
    order = np.argsort(lives.model, kind="stable")
    lives, roster = lives.only(order), snapshot.roster
    row_of = {
        name: row for row, name in enumerate(zip(roster.model_key, roster.serial, strict=True))
    }
    rows = np.array([row_of[name] for name in zip(lives.model, lives.serial, strict=True)])
    models, model = np.unique(lives.model, return_inverse=True)
    entry = roster.age_hours[rows]
    record = replace(
        whole,
        models=models.tolist(),
        model=model,
        drive=roster.id[rows],
        entry=entry,
        exit=entry + (lives.exit - lives.entry) * HOURS_A_YEAR,
        failed=lives.failed,
        born_at=roster.seen_at[rows] - entry * 3600,
    )
    return Cohort(day, record, lives.serial)


def _readings(folder: Path) -> Snapshot:
    """Through the product's own importer, so that each counter is decoded as `score` does it."""
    with tempfile.NamedTemporaryFile("w", suffix=".csv", newline="") as file:
        writer = csv.DictWriter(file, _DAILY_COLUMNS, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(backblaze.readings(folder))
        file.flush()
        return read([Path(file.name)])
