"""The reference rates against Backblaze's latest quarters, which they are computed without.

    PYTHONPATH=scripts python benchmarks/newest_drives.py FOLDER

Those tables have no counters, so this tests a model's rate at its age, and not the signs.
"""

import sys
from pathlib import Path

import numpy as np

import reference_rates
from driveward_plugins._forecasting.reference import _hard_drive_prior
from driveward_reliability.lifetime.forecast import forecast
from driveward_reliability.lifetime.prior import HOURS_A_YEAR
from driveward_reliability.lifetime.sample import Sample
from failure_counts import modern_models, read_counts
from left_out import LEAST_IN_BAND

QUARTER = HOURS_A_YEAR / 4


def main(folder: Path) -> None:
    counts = read_counts(folder)
    earlier = [each for each in counts if each.source != "quarters"]
    rates = reference_rates.hard_drives(earlier, modern_models(folder)) | {"shape_spread": 1.0}
    print("| Model | Rate | Age | Real | Foretold | 95% interval |\n|---|---|---|---|---|---|")
    rows = []
    for count in (each for each in counts if each.source == "quarters"):
        prior = _hard_drive_prior(rates, count.model, None)
        start = np.maximum(count.ages * HOURS_A_YEAR - QUARTER / 2, 0)
        chances = forecast(Sample([]), prior).failure_probability(start, QUARTER)
        lower, foretold, upper = -4 * np.log1p(-np.array(chances)) @ count.drive_years
        rows.append((count.failures, foretold, lower, upper))
        print(
            f"| {count.model} | {prior.basis} | {count.ages.mean():.1f} | {count.failures:.0f} "
            f"| {foretold:.0f} | {lower:.0f} to {upper:.0f} |"
        )
    real, foretold, *_ = np.sum(rows, axis=0)
    print(f"\n{len(rows)} models: {foretold:,.0f} failures foretold, and {real:,.0f} real.")
    real, foretold, lower, upper = np.transpose([row for row in rows if row[0] >= LEAST_IN_BAND])
    misses = np.exp(np.abs(np.log(foretold / real)))
    print(
        f"Of the {len(real)} with {LEAST_IN_BAND} failures or more, {(misses <= 2).sum()} are "
        f"within a factor of 2, the median miss is a factor of {np.median(misses):.2f}, and the "
        f"intervals hold {((lower <= real) & (real <= upper)).sum()}."
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
