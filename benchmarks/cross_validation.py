"""The daemon's life curve against a plain Weibull fit, on drives that neither has seen.

    python benchmarks/cross_validation.py lifetimes.csv.gz

The prior is a flat 2% a year, since the shipped reference rates include these same drives.
"""

import csv
import gzip
import sys
import zlib
from collections import defaultdict
from pathlib import Path

import numpy as np

from driveward_reliability.lifetime.fitting import fit_law
from driveward_reliability.lifetime.forecast import forecast
from driveward_reliability.lifetime.prior import Prior
from driveward_reliability.lifetime.sample import Sample

FOLDS = 5
PRIOR = Prior(annual_rate=0.02, rate_spread=1.5, shape_spread=0.7)


def read_models(path: Path) -> dict[str, np.ndarray]:
    """For each model, rows of entry, exit, failed, and a fold by serial number."""
    models = defaultdict(list)
    with gzip.open(path, "rt") as file:
        for row in csv.DictReader(file):
            fold = zlib.crc32(row["serial_number"].encode()) % FOLDS
            models[row["model"]].append(
                [row["entry_hours"], row["exit_hours"], row["failed"], fold]
            )
    return {model: np.array(rows, dtype=float) for model, rows in models.items()}


def sample(rows: np.ndarray) -> Sample:
    return Sample(rows[:, 1], entry=rows[:, 0], failed=rows[:, 2])


def held_out_scores(rows: np.ndarray) -> np.ndarray:
    """The log-likelihoods of the daemon's curve and of Weibull."""
    scores = np.zeros(2)
    for fold in range(FOLDS):
        seen, unseen = sample(rows[rows[:, 3] != fold]), sample(rows[rows[:, 3] == fold])
        curves = forecast(seen, PRIOR), fit_law(seen, "weibull").law
        scores += [curve.log_likelihood(unseen) for curve in curves]
    return scores


def compare(path: Path) -> dict[str, np.ndarray]:
    models = read_models(path)
    return {m: held_out_scores(rows) for m, rows in models.items() if rows[:, 2].sum() >= 100}


if __name__ == "__main__":
    scores = compare(Path(sys.argv[1]))
    print("| Model | driveward | Weibull | Gain |\n|---|---|---|---|")
    for model, (ours, weibull) in [*scores.items(), ("Total", sum(scores.values()))]:
        print(f"| {model} | {ours:.1f} | {weibull:.1f} | {ours - weibull:+.1f} |")
