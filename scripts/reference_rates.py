"""Compute the reference rates that ship with driveward, from Backblaze's Drive Stats.

    python scripts/reference_rates.py FOLDER SSD_TOTALS.csv \\
        > plugins/driveward_plugins/_forecasting/reference.json

backblaze.py says what FOLDER holds, and benchmarks/README.md gives the method.
"""

import json
import re
import sys
from collections import Counter
from collections.abc import Sequence, Set
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.stats import nbinom

import backblaze
import rate_model
from driveward.plugin import model_key
from driveward_reliability.lifetime.fitting import fit_law
from driveward_reliability.lifetime.sample import Sample
from failure_counts import Count, modern_models, read_counts
from rate_model import UNSEEN, RateModel

CREDIT = (
    "Computed from Backblaze Drive Stats, by way of zachmayer/backblaze_analysis, "
    "kian-hekmat/backblaze-reliability, nguyenvukhang/backblaze, "
    "phajj/Hard-Drive-Reliability-Analysis and the R package dynamichazard."
)
AGES = np.array([0, 0.5, *range(1, 11)])
ENOUGH_FAILURES = 20
LEAST_DRIVE_YEARS = 100


def hard_drives(counts: Sequence[Count], modern: Set[str]) -> dict[str, object]:
    """Modern models are fitted first. Older ones borrow their ageing, since Backblaze retired the
    worst of them early, and their own record would make age look like a cure.
    """
    failures, drive_years = Counter[str](), Counter[str]()
    for each in counts:
        failures[each.model] += each.failures
        drive_years[each.model] += each.drive_years.sum()
    known = [
        each
        for each in counts
        if drive_years[each.model] >= LEAST_DRIVE_YEARS or failures[each.model] >= ENOUGH_FAILURES
    ]
    recent, older = (
        [c for c in known if (c.model in modern) == wanted] for wanted in (True, False)
    )
    fitted = rate_model.fit(recent)
    first, today = fitted.points.year.min(), fitted.points.year.max()
    years = np.linspace(first, today, round(today - first) + 1).round(1)
    levels = np.array([fitted.predict(UNSEEN, AGES[:1], year)[0][0] for year in years])
    ageing = float(np.diff(fitted.predict(UNSEEN, AGES[-2:], today)[0])[0])

    def curves(model: RateModel, its_counts: list[Count], unseen_year: float) -> dict[str, object]:
        return {
            name: _curve(
                model, name, [c for c in its_counts if c.model == name], today, unseen_year
            )
            for name in sorted({each.model for each in its_counts})
        }

    spreads = fitted.terms.spreads
    return {
        "spreads": spreads._asdict(),
        "ageing_a_year": round(ageing, 3),
        "ages": AGES.tolist(),
        "years": years.tolist(),
        "year_factors": _digits(np.exp(levels - levels[-1])),
        "generic": _curve(fitted, UNSEEN, recent, today, 0.0),
        "modern": curves(fitted, recent, 0.0),
        "older": curves(rate_model.fit_like(fitted, older), older, spreads.year) if older else {},
    }


def _curve(
    fitted: RateModel, model: str, counts: list[Count], today: float, further_spread: float
) -> dict[str, object]:
    """The rates are means, not medians, so that they add up to the failures to expect.

    They are those of the last data, and the spreads those of a year later.
    """
    mean, variance = fitted.predict(model, AGES, today)
    _, later_variance = fitted.predict(model, AGES, today + 1)
    ages, years, exposure = np.hstack([[c.ages, c.years, c.drive_years] for c in counts])
    return {
        "new_in": round(float(np.average(years - ages, weights=exposure)), 1),
        "annual_rate": _digits((sum(each.failures for each in counts) + 0.5) / exposure.sum()),
        "rates": _digits(np.exp(mean + variance / 2)),
        "spreads": np.sqrt(later_variance + further_spread**2).round(2).tolist(),
    }


def flash(table: Path, drift: float) -> dict[str, object]:
    """Each model's rate is drawn from one gamma law, which is fitted to them all.

    The totals have no ages. A rate is taken to `drift` with age and year as a hard drive's does.
    """
    rows = list(backblaze.rows(table))
    failures = np.array([float(row["failures"]) for row in rows])
    years = np.array([float(row["drive_days"]) / 365.25 for row in rows])

    def cost(logs: np.ndarray) -> float:
        shape, rate = np.exp(logs)
        return -nbinom.logpmf(failures, shape, shape / (shape + rate * years)).sum()

    shape, rate = np.exp(minimize(cost, np.log([1, 0.01])).x)
    rates, variances = (shape + failures) / (shape / rate + years), 1 / (shape + failures)
    return {
        "flash_spread": round(float(np.sqrt(1 / shape + drift**2)), 2),
        "flash": {
            model_key(row["model"]): {"annual_rate": _digits(own), "spread": round(spread, 2)}
            for row, own, spread in zip(
                rows, rates, np.sqrt(variances + drift**2).tolist(), strict=True
            )
        },
    }


def shape_spread(lives: backblaze.Lives) -> float:
    """How far the Weibull shape lies from 1, on the log scale, for a drive picked at random."""
    models = (lives.only(lives.model == model) for model in np.unique(lives.model))
    fitted = [own for own in models if own.failed.sum() >= ENOUGH_FAILURES]
    samples = [Sample(own.exit, failed=own.failed, entry=own.entry) for own in fitted]
    shapes = [fit_law(sample, "weibull").law.parameters["shape"] for sample in samples]
    return float(np.sqrt(np.average(np.log(shapes) ** 2, weights=[len(s) for s in samples])))


def compute(folder: Path, ssd_totals: Path) -> dict[str, object]:
    counts = read_counts(folder)
    rates = hard_drives(counts, modern_models(folder))
    drift = np.hypot(rates["spreads"]["departure"], rates["spreads"]["noise"])
    return {
        "credit": CREDIT,
        "shape_spread": round(shape_spread(backblaze.histories(folder)), 3),
        **rates,
        **flash(ssd_totals, float(drift)),
    }


def _digits(values: np.ndarray) -> object:
    return np.vectorize(lambda value: float(f"{value:.3g}"))(values).tolist()


def to_json(reference: dict[str, object]) -> str:
    """With each list on one line."""
    return re.sub(
        r"\[[^][]*\]", lambda m: json.dumps(json.loads(m[0])), json.dumps(reference, indent=1)
    )


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    print(to_json(compute(*map(Path, sys.argv[1:]))))
