"""Compute the reference rates that ship with driveward, from Backblaze's Drive Stats.

    python scripts/reference_rates.py FOLDER \\
        > plugins/driveward_plugins/estimators/lifetime/reference.json

FOLDER holds `by_model_to_*.csv` (each model's totals), `by_model_YYYYqN.csv` (later quarters, with
mean ages) and `lifetimes.csv.gz` (single drives). docs/lifetimes.md gives the method.
"""

import csv
import gzip
import json
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import minimize_scalar

from driveward.plugin import model_key
from driveward_plugins.estimators.lifetime.fitting import fit_law
from driveward_plugins.estimators.lifetime.sample import Sample

CREDIT = (
    "Computed from Backblaze Drive Stats, by way of zachmayer/backblaze_analysis, "
    "kian-hekmat/backblaze-reliability and the R package dynamichazard."
)
HOURS_A_YEAR = 24 * 365.25
ENOUGH_FAILURES = 20
LEAST_DRIVE_YEARS = 100


@dataclass(frozen=True)
class Period:
    """One model over one stretch of time, with its exposure spread evenly between two ages."""

    failures: float
    drive_years: float
    youngest: float
    oldest: float

    def aged_years(self, onset: float, exponent: float) -> float:
        ages = np.linspace(self.youngest, self.oldest, 101)
        return self.drive_years * float((np.maximum(1, ages / onset) ** exponent).mean())


Models = dict[str, list[Period]]


def rows(path: Path) -> Iterator[dict[str, str]]:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", newline="") as file:
        yield from csv.DictReader(file)


def read_samples(folder: Path) -> dict[str, Sample]:
    drives = defaultdict(list)
    for row in rows(folder / "lifetimes.csv.gz"):
        drives[model_key(row["model"])].append(
            [float(row[name]) for name in ("entry_hours", "exit_hours", "failed")]
        )
    columns = {model: np.array(listed).T for model, listed in drives.items()}
    return {
        m: Sample(end, failed=failed, entry=entry) for m, (entry, end, failed) in columns.items()
    }


def read_periods(folder: Path, samples: dict[str, Sample]) -> Models:
    models: Models = defaultdict(list)
    for row in rows(max(folder.glob("by_model_to_*.csv"))):
        model, years = model_key(row["model"]), float(row["drive_days"]) / 365.25
        if "SSD" not in model:
            entry = samples[model].entry.mean() / HOURS_A_YEAR if model in samples else 0.0
            service = years / float(row["n_unique"])
            models[model].append(Period(float(row["failed"]), years, entry, entry + service))
    for model, sample in samples.items():
        if model not in models:  # For the others, the totals include these drives.
            ages = (sample.entry.mean() / HOURS_A_YEAR, sample.exit.mean() / HOURS_A_YEAR)
            models[model].append(Period(sample.failures, sample.exposure / HOURS_A_YEAR, *ages))
    for table in sorted(folder.glob("by_model_[0-9]*.csv")):
        for row in rows(table):
            age, years = float(row["avg_age_months"]) / 12, float(row["drive_days"]) / 365.25
            models[model_key(row["model_short"])].append(
                Period(float(row["failures"]), years, age, age)
            )
    return models


def expected(periods: list[Period], onset: float, exponent: float) -> np.ndarray:
    """A model's failures, shared among its periods as the ageing would have them."""
    years = np.array([period.aged_years(onset, exponent) for period in periods])
    return sum(period.failures for period in periods) * years / years.sum()


def fit_ageing(models: Models) -> tuple[float, float]:
    """Poisson regression with a level for each model, so that each is compared with itself."""
    compared = [p for p in models.values() if len(p) > 1 and sum(x.failures for x in p)]

    def cost(exponent: float, onset: float) -> float:
        return -sum(
            float(
                np.array([p.failures for p in periods]) @ np.log(expected(periods, onset, exponent))
            )
            for periods in compared
        )

    fits = {
        onset: minimize_scalar(cost, bounds=(0, 3), args=(onset,), method="bounded")
        for onset in (1.0, 2.0, 3.0, 4.0, 5.0, 6.0)
    }
    onset = min(fits, key=lambda onset: fits[onset].fun)
    return onset, float(fits[onset].x)


def drift(models: Models, onset: float, exponent: float) -> float:
    """How far a model's later rate lies from what its earlier one foretold, on the log scale."""
    misses = []
    for earlier, *later in models.values():
        failures = sum(period.failures for period in later)
        if min(earlier.failures, failures) >= ENOUGH_FAILURES:
            rate = earlier.failures / earlier.aged_years(onset, exponent)
            misses.append(
                np.log(failures / rate / sum(p.aged_years(onset, exponent) for p in later))
            )
    return float(np.sqrt(np.mean(np.square(misses))))


def shape_spread(samples: dict[str, Sample]) -> float:
    """How far the Weibull shape lies from 1, on the log scale, for a drive picked at random."""
    fitted = [sample for sample in samples.values() if sample.failures >= ENOUGH_FAILURES]
    shapes = [fit_law(sample, "weibull").law.parameters["shape"] for sample in fitted]
    return float(np.sqrt(np.average(np.log(shapes) ** 2, weights=[len(s) for s in fitted])))


def compute(folder: Path) -> dict[str, object]:
    samples = read_samples(folder)
    models = read_periods(folder, samples)
    onset, exponent = fit_ageing(models)
    totals = {
        model: (
            sum(p.failures for p in periods),
            sum(p.aged_years(onset, exponent) for p in periods),
        )
        for model, periods in sorted(models.items())
    }
    failures, years = np.array(list(totals.values())).T
    class_rate = failures.sum() / years.sum()
    known = failures >= ENOUGH_FAILURES
    class_spread = np.sqrt(np.mean(np.log(failures[known] / years[known] / class_rate) ** 2))
    return {
        "credit": CREDIT,
        "ageing_onset_years": onset,
        "ageing_exponent": round(exponent, 3),
        "shape_spread": round(shape_spread(samples), 3),
        "model_spread": round(drift(models, onset, exponent), 3),
        "class_spread": round(float(class_spread), 3),
        "class_annual_rate": round(float(class_rate), 5),
        "models": {
            model: {"failures": int(count), "aged_drive_years": round(aged)}
            for model, (count, aged) in totals.items()
            if aged >= LEAST_DRIVE_YEARS or count >= ENOUGH_FAILURES
        },
    }


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(json.dumps(compute(Path(sys.argv[1])), indent=1))
