"""How often each nominal 95% interval holds the truth, in seeded simulations.

python benchmarks/interval_coverage.py [RUNS]
"""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from driveward_plugins._forecasting.reference import hard_drive_prior
from driveward_reliability.lifetime.fitting import fit_laws
from driveward_reliability.lifetime.forecast import forecast
from driveward_reliability.lifetime.goodness import hazard_test
from driveward_reliability.lifetime.intervals import mean_intervals
from driveward_reliability.lifetime.laws import Exponential, JohnsonSB, Lognormal, Weibull
from driveward_reliability.lifetime.nonparametric import annual_failure_rate, kaplan_meier
from driveward_reliability.lifetime.prior import HOURS_A_YEAR as YEAR
from driveward_reliability.lifetime.sample import Sample
from driveward_reliability.residual_life.bounds import bounds_by_age
from driveward_reliability.residual_life.moments import estimate_moments

Hits = Iterator[tuple[str, bool]]

# The intervals were designed on the seeds below this one, so those would flatter them.
FIRST_SEED = 2000
AGES = np.linspace(0, 10, 20_001) ** 2 * YEAR


def bathtub(ages):
    return 0.01 * (ages / YEAR) ** 0.5 + 0.005 * ages / YEAR + (ages / (9 * YEAR)) ** 4


# Cumulative hazards. The last belongs to none of the families that are fitted.
FLEET_LAWS = {
    "exponential": Exponential(70 * YEAR).cumulative_hazard,
    "Weibull 0.7": Weibull(0.7, 100 * YEAR).cumulative_hazard,
    "Weibull 2.5": Weibull(2.5, 9 * YEAR).cumulative_hazard,
    "lognormal": Lognormal(20 * YEAR, 1.2).cumulative_hazard,
    "bathtub": bathtub,
}
COMPLETE_LAWS = {
    "exponential": Exponential(700.0),
    "Weibull 2.5": Weibull(2.5, 700.0),
    "lognormal": Lognormal(500.0, 1.0),
    "S_B": JohnsonSB(0.3888, 0.7580, -7.2088, 1717.45),
}


def simulate_fleet(spent: Callable, failures: int, random: np.random.Generator) -> Sample:
    """Half the drives enter late, at up to 2 years. Each is watched for 1 to 3 years."""
    entry = random.uniform(0, 2 * YEAR, 400 * failures) * (random.random(400 * failures) < 0.5)
    end = entry + random.uniform(YEAR, 3 * YEAR, len(entry))
    size = np.searchsorted(np.cumsum(-np.expm1(spent(entry) - spent(end))), failures) + 1
    entry, end = entry[:size], end[:size]
    life = np.interp(spent(entry) + random.exponential(size=size), spent(AGES), AGES)
    life = np.maximum(life, entry + 1)
    return Sample(np.minimum(life, end), failed=life < end, entry=entry)


def exported(law: str, failures: int, seed: int) -> Hits:
    spent = FLEET_LAWS[law]
    sample = simulate_fleet(spent, failures, np.random.default_rng([failures, seed]))
    curve = forecast(sample, hard_drive_prior("a model without a reference"))

    def holds(bounds, truth) -> bool:
        return bool(bounds.lower <= truth <= bounds.upper)

    for days, years in ((30, 0.5), (30, 3), (365, 0.5), (365, 2), (365, 4.5)):
        age, hours = years * YEAR, days * 24
        truth = -np.expm1(spent(age) - spent(age + hours))
        yield f"{days}d at {years} y", holds(curve.failure_probability(age, hours), truth)
    truth = np.interp(spent(YEAR) - np.log(0.9), spent(AGES), AGES) - YEAR
    yield "90% life at 1 y", holds(curve.residual_life(YEAR, 0.9), truth)
    yield "alive at 3 y", holds(curve.survival(3 * YEAR), np.exp(-spent(3 * YEAR)))
    yield "alive at 7 y", holds(curve.survival(7 * YEAR), np.exp(-spent(7 * YEAR)))


def model_free(law: str, failures: int, seed: int) -> Hits:
    spent = FLEET_LAWS[law]
    sample = simulate_fleet(spent, failures, np.random.default_rng([failures, seed]))
    steps = kaplan_meier(sample)
    if step := np.searchsorted(steps.ages, 3 * YEAR):
        truth = np.exp(-spent(3 * YEAR))
        yield "Kaplan-Meier at 3 y", steps.lower[step - 1] <= truth <= steps.upper[step - 1]
    rate = annual_failure_rate(sample)
    truth = (spent(sample.exit) - spent(sample.entry)).sum() / sample.exposure * YEAR
    yield "annual rate", rate.lower <= truth <= rate.upper
    moments = estimate_moments(sample, 2, confidence=0.95)
    lower, upper = bounds_by_age(moments, np.array([YEAR / 2]), 0.9)
    truth = np.interp(spent(YEAR / 2) - np.log(0.9), spent(AGES), AGES) - YEAR / 2
    yield "moment bounds", lower[0] <= truth <= upper[0]
    if failures >= 100:
        weibull = fit_laws(sample, ["weibull"]).fitted["weibull"].law
        yield "test accepts Weibull", hazard_test(weibull, sample).p_value > 0.05


def means(law: str, size: int, seed: int) -> Hits:
    true = COMPLETE_LAWS[law]
    sample = Sample(true.quantile(np.random.default_rng([size, seed]).random(size)))
    truth = true.quantile((np.arange(100_000) + 0.5) / 100_000).mean()
    fits = fit_laws(sample)
    johnson = fits.fitted.get(fits.by_moments)
    for name, interval in mean_intervals(sample, johnson and johnson.law).items():
        yield name, interval.lower <= truth <= interval.upper


def coverage(trial: Callable[..., Hits], runs: int, case: tuple[str, int]) -> dict[str, float]:
    hits = defaultdict(list)
    for seed in range(FIRST_SEED, FIRST_SEED + runs):
        for name, hit in trial(*case, seed):
            hits[name].append(hit)
    return {name: float(np.mean(each)) for name, each in hits.items()}


def main(runs: int) -> None:
    with ProcessPoolExecutor() as pool:
        for trial, laws, sizes in (
            (exported, FLEET_LAWS, (10, 1000)),
            (model_free, FLEET_LAWS, (10, 1000)),
            (means, COMPLETE_LAWS, (30, 147)),
        ):
            cases = [(law, size) for size in sizes for law in laws]
            rows = list(pool.map(partial(coverage, trial, runs), cases))
            names = list(rows[-1])
            print(f"\n| True law | Failures | {' | '.join(names)} |\n{'|---' * (len(names) + 2)}|")
            for (law, size), row in zip(cases, rows, strict=True):
                cells = (f"{100 * row[name]:.1f}" if name in row else "-" for name in names)
                print(f"| {law} | {size:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
