"""Backblaze's Drive Stats, as the scripts that train and the benchmarks that judge read them.

FOLDER holds:

    lifetimes.csv.gz, smart_intervals.csv.gz    single drives of 2013 to 2016, with their counters
    later/outcomes.csv.gz                       when those of 2016-09-30 and of 2019-12-31 failed
    later/2019-12-31*.csv.gz                    the readings of that day
    by_model_to_*.csv                           each model's totals
    by_model_YYYYqN.csv                         later quarters, with mean ages
"""

import csv
import gzip
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np

from driveward.plugin import model_key

HOURS_A_YEAR = 24 * 365.25
FIRST_COHORT, SECOND_COHORT = "2016-09-30", "2019-12-31"

# Seagate's normalised attribute 9 falls by one in this many hours.
_HOURS_A_POINT = 876
_ALL_KEPT = 0.99


@dataclass(frozen=True, eq=False)
class Lives:
    """A row for each drive: its ages in years, and the calendar year in which it was new."""

    model: np.ndarray
    serial: np.ndarray
    born: np.ndarray
    entry: np.ndarray
    exit: np.ndarray
    failed: np.ndarray

    def only(self, rows: np.ndarray) -> "Lives":
        return Lives(**{name: column[rows] for name, column in vars(self).items()})

    def within(self, years: float | np.ndarray) -> "Lives":
        """Followed for no longer than that."""
        end = self.entry + years
        return replace(
            self, exit=np.minimum(self.exit, end), failed=self.failed & (self.exit <= end)
        )


def rows(path: Path) -> Iterator[dict[str, str]]:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", newline="") as file:
        yield from csv.DictReader(file)


@cache
def year_of(day: str) -> float:
    return 1970 + (date.fromisoformat(day) - date(1970, 1, 1)).days / 365.25


@cache
def histories(folder: Path) -> Lives:
    """The drives of 2013 to 2016."""
    lives = []
    for row in rows(folder / "lifetimes.csv.gz"):
        entry, end = (float(row[name]) / HOURS_A_YEAR for name in ("entry_hours", "exit_hours"))
        born, failed = year_of(row["last_date"]) - end, row["failed"] == "1"
        lives.append((model_key(row["model"]), row["serial_number"], born, entry, end, failed))
    return Lives(*map(np.array, zip(*lives, strict=True)))


@cache
def cohort(folder: Path, day: str) -> Lives:
    """The drives that were working on that day. One that was retired looks like a survivor."""
    if day == FIRST_COHORT:
        past = histories(folder)
        ages = dict(zip(past.serial.tolist(), past.exit.tolist(), strict=True))
    else:
        ages = {
            r["serial_number"]: float(r["smart_9_raw"]) / HOURS_A_YEAR for r in readings(folder)
        }
    lives = []
    for row in rows(folder / "later/outcomes.csv.gz"):
        if row["start_date"] == day:
            serial, failed = row["serial_number"], bool(row["failure_date"])
            served = year_of(row["failure_date"]) - year_of(day) if failed else np.inf
            age = ages[serial]
            # Half a day early, so that a failure on a year's last day falls within that year.
            end = age + served - 0.5 / 365.25
            lives.append((model_key(row["model"]), serial, year_of(day) - age, age, end, failed))
    return Lives(*map(np.array, zip(*lives, strict=True)))


@cache
def followed(folder: Path, day: str) -> Lives:
    """A cohort, for as long as few of its drives can have been retired.

    The second is followed for three years. Of the first, a model is followed until the second if
    its survivors are all in that, and else for one year, unless its totals leave no room for that.
    """
    lives, second, past = cohort(folder, day), cohort(folder, SECOND_COHORT), histories(folder)
    if day == SECOND_COHORT:
        return lives.within(3)
    between, years = year_of(SECOND_COHORT) - year_of(day), np.ones(len(lives.model))
    seen_again = np.isin(lives.serial, second.serial)
    for model in set(lives.model.tolist()):
        own, before = lives.model == model, past.only(past.model == model)
        alive = own & (lives.exit > lives.entry + between)
        if alive.any() and seen_again[alive].mean() >= _ALL_KEPT:
            years[own] = between
        elif total := totals(folder).get(model):
            served = float(total["drive_days"]) / 365.25 / float(total["n_unique"])
            room = served * len(before.exit) - (before.exit - before.entry).sum()
            years[own] = room >= own.sum()
    return lives.within(years).only(years > 0)


def totals_file(folder: Path) -> Path:
    return max(folder.glob("by_model_to_*.csv"))


@cache
def totals(folder: Path) -> dict[str, dict[str, str]]:
    return {model_key(row["model"]): row for row in rows(totals_file(folder))}


@cache
def readings(folder: Path) -> list[dict[str, str]]:
    """Of the second cohort. Normalised values give away the age and attribute 187, and no more."""
    found = list(rows(folder / f"later/{SECOND_COHORT}.csv.gz"))
    for path in sorted(folder.glob(f"later/{SECOND_COHORT}_*_normalized.csv.gz")):
        for row in rows(path):
            row["smart_9_raw"] = str((100.5 - float(row["smart_9_normalized"])) * _HOURS_A_POINT)
            row["smart_187_raw"] = str(100 - float(row["smart_187_normalized"]))
            found.append(row)
    return found
