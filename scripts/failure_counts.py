"""Backblaze's failures by model, age and calendar year, with no drive counted twice."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

import backblaze
from backblaze import FIRST_COHORT, SECOND_COHORT, Lives, rows
from driveward.plugin import model_key

_STEP_YEARS = 1 / 12
_LEAST_DRIVE_YEARS = 1


@dataclass(frozen=True, eq=False)
class Count:
    """Failures of one model, in so many `drive_years` at each of some `ages` and `years`.

    `source` is `histories`, a cohort's day, `totals` or `quarters`.
    """

    model: str
    source: str
    failures: float
    ages: np.ndarray
    years: np.ndarray
    drive_years: np.ndarray


@cache
def read_counts(folder: Path) -> list[Count]:
    single = list(_count("histories", backblaze.histories(folder)))
    for day in (FIRST_COHORT, SECOND_COHORT):
        single += _count(day, backblaze.followed(folder, day))
    quarters = list(_quarters(folder))
    return [*single, *_rest_of_totals(folder, single, quarters), *quarters]


@cache
def modern_models(folder: Path) -> frozenset[str]:
    """Those of 8 TB or more, and those of 4 TB that were still in service in 2019."""
    in_service = set(backblaze.cohort(folder, SECOND_COHORT).model.tolist())
    sizes = {
        model_key(row.get("model") or row["model_short"]): row.get("capacity_tb") or row["size_tb"]
        for path in folder.glob("by_model_*.csv")
        for row in rows(path)
    }
    return frozenset(m for m, size in sizes.items() if float(size) >= (4 if m in in_service else 8))


def _count(source: str, lives: Lives) -> Iterator[Count]:
    """One for each model, calendar year and two years of age."""
    steps = np.ceil((lives.exit - lives.entry) / _STEP_YEARS).astype(int).clip(1)
    drive = np.repeat(np.arange(len(steps)), steps)
    start = (
        lives.entry[drive] + (np.arange(len(drive)) - (steps.cumsum() - steps)[drive]) * _STEP_YEARS
    )
    served = np.minimum(lives.exit[drive] - start, _STEP_YEARS).clip(1e-6)
    age = start + served / 2
    year = lives.born[drive] + age
    failed = lives.failed[drive] & (np.diff(drive, append=-1) != 0)

    models, model = np.unique(lives.model, return_inverse=True)
    keys = model[drive] * 10**6 + year.astype(int) * 100 + (age // 2).astype(int)
    keys, cell = np.unique(keys, return_inverse=True)
    exposure, failures, ages, years = (
        np.bincount(cell, each) for each in (served, failed, served * age, served * year)
    )
    for at in np.flatnonzero(exposure >= _LEAST_DRIVE_YEARS):
        one = slice(at, at + 1)
        means = (ages[one] / exposure[at], years[one] / exposure[at])
        yield Count(str(models[keys[at] // 10**6]), source, failures[at], *means, exposure[one])


def _quarters(folder: Path) -> Iterator[Count]:
    """A model's quarters count as one, since its rate swings from one to the next."""
    listed = defaultdict(list)
    for table in sorted(folder.glob("by_model_[0-9]*.csv")):
        year = _end_of(table) - 1 / 8
        for row in rows(table):
            age = max(float(row["avg_age_months"]) / 12 - 1 / 8, 1 / 16)
            figures = (float(row["failures"]), age, year, float(row["drive_days"]) / 365.25)
            listed[model_key(row["model_short"])].append(figures)
    for model, figures in listed.items():
        failures, *rest = np.transpose(figures)
        yield Count(model, "quarters", failures.sum(), *rest)


def _rest_of_totals(folder: Path, single: list[Count], quarters: list[Count]) -> Iterator[Count]:
    """What the totals hold beyond the single drives.

    They give no ages. A model's drives are taken to have served from half to one and a half times
    their mean, starting when its single drives did, or else when its later mean age implies.
    """
    end, lives = _end_of(backblaze.totals_file(folder)), backblaze.histories(folder)
    births = {each.model: each.years[0] - each.ages[0] for each in quarters}
    for model, row in backblaze.totals(folder).items():
        drive_years = float(row["drive_days"]) / 365.25
        service, own = drive_years / float(row["n_unique"]), lives.model == model
        entry, born = 0.0, min(births.get(model, end), end - service)
        if own.any():
            entry, born = lives.entry[own].mean(), lives.born[own].mean()
        edges = np.linspace(0, min(1.5 * service, end - born - entry), int(service) + 3)
        served = (edges[1:] + edges[:-1]) / 2
        share = np.minimum(1.5 - served / service, 1)
        ages, spread = entry + served, drive_years * share / share.sum()
        whole = Count(model, "totals", float(row["failed"]), ages, born + ages, spread)
        rest = _less(whole, [each for each in single if each.model == model])
        if "SSD" not in model and rest.drive_years.sum() >= max(
            _LEAST_DRIVE_YEARS, drive_years / 5
        ):
            yield rest


def _less(whole: Count, parts: list[Count]) -> Count:
    left = whole.drive_years.copy()
    for part in parts:
        left[np.abs(whole.ages - part.ages[0]).argmin()] -= part.drive_years[0]
    kept = left.clip(1e-6)
    return replace(
        whole,
        failures=max(whole.failures - sum(part.failures for part in parts), 0),
        drive_years=kept * max(left.sum(), 0) / kept.sum(),
    )


def _end_of(table: Path) -> float:
    year, quarter = table.stem[-6:].split("q")
    return int(year) + int(quarter) / 4
