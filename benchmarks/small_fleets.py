"""The risk of the drives that are left on a small host, after 0 to 3 of their siblings have failed.

    python benchmarks/small_fleets.py

Hosts have 4 to 60 drives of one model that driveward does not know. They are watched from an age
of up to five years, for a week to three years. Each world has its own law of true rates.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from driveward_plugins._forecasting.reference import _shipped, hard_drive_prior
from driveward_reliability.lifetime.forecast import forecast
from driveward_reliability.lifetime.prior import HOURS_A_YEAR, Prior
from driveward_reliability.lifetime.sample import Sample

UNKNOWN = hard_drive_prior("")
MONTHS = np.arange(10 * 12 + 1) / 12

World = Callable[[np.random.Generator], np.ndarray]
"""Gives a host's true yearly hazard in each month of age."""


class Calibration(NamedTuple):
    """Mean chances of failure within a year, and the share of intervals that held the true one."""

    foretold: float
    true: float
    coverage: float


def _drawn(prior: Prior, random: np.random.Generator) -> np.ndarray:
    ages, factors, spreads = (np.array(column) for column in zip(*prior.by_age, strict=True))
    logs = np.log(prior.annual_rate * factors) + spreads * random.normal() - spreads**2 / 2
    return np.exp(np.interp(MONTHS[1:], ages, logs))


def lognormal(random: np.random.Generator) -> np.ndarray:
    """With the spread that is seen between models, and one factor for all ages."""
    return _drawn(UNKNOWN, random)


def real_models(random: np.random.Generator) -> np.ndarray:
    """One of Backblaze's modern models, within what is not known of it."""
    return _drawn(hard_drive_prior(random.choice(list(_shipped()["modern"]))), random)


def bad_batches(random: np.random.Generator) -> np.ndarray:
    """One host in fifty has drives that fail ten times as often. The prior does not expect it."""
    return lognormal(random) * (10 if random.random() < 0.02 else 1)


def calibration(world: World, hosts: int, seed: int = 0) -> dict[int, Calibration]:
    """By the number of failures, with so many `hosts` for each."""
    random, found = np.random.default_rng(seed), {failures: [] for failures in range(4)}
    while min(map(len, found.values())) < hosts:
        cumulative = np.insert(np.cumsum(world(random)) / 12, 0, 0)
        drives, entry = random.integers(4, 61), random.uniform(0, 5)
        now = entry + np.exp(random.uniform(np.log(7 / 365), np.log(3)))
        deaths = np.interp(
            np.interp(entry, MONTHS, cumulative) + random.exponential(size=drives),
            cumulative,
            MONTHS,
        )
        failed = deaths < now
        if failed.sum() in found and len(alike := found[failed.sum()]) < hosts:
            exits, entries = np.minimum(deaths, now), np.full(drives, entry)
            sample = Sample(exits * HOURS_A_YEAR, entry=entries * HOURS_A_YEAR, failed=failed)
            told = forecast(sample, UNKNOWN).failure_probability(now * HOURS_A_YEAR, HOURS_A_YEAR)
            true = -np.expm1(-np.diff(np.interp([now, now + 1], MONTHS, cumulative))[0])
            alike.append((told.estimate[0], true, told.lower[0] <= true <= told.upper[0]))
    return {failures: Calibration(*np.mean(rows, axis=0)) for failures, rows in found.items()}


if __name__ == "__main__":
    print("| World | 0 failures | 1 | 2 | 3 |\n|---|---|---|---|---|")
    for world in (lognormal, real_models, bad_batches):
        cells = (
            f"{each.foretold:.1%} / {each.true:.1%} ({each.coverage:.0%})"
            for each in calibration(world, hosts=2000).values()
        )
        print(f"| {world.__name__.replace('_', ' ')} | {' | '.join(cells)} |", flush=True)
