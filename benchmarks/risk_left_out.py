"""One year's risks and the advice, on each large model and cohort, with that left out of training.

    PYTHONPATH=scripts python benchmarks/risk_left_out.py FOLDER

FOLDER is as scripts/backblaze.py has it, with scrutiny_thresholds.csv. A model is left out of the
condition model in all its years, and its correction and spreads come from the other cases. All is
done twice: with the shipped reference rates, which count the tested drives among many others, and
with rates that are computed without them.
"""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np

import backblaze
import cohorts
import left_out
import reference_rates
import train_condition
from backblaze import SECOND_COHORT
from driveward_plugins._forecasting.condition import ConditionModel
from driveward_plugins._forecasting.forecaster import Forecaster
from driveward_plugins._forecasting.reference import _hard_drive_prior, hard_drive_prior
from driveward_plugins._forecasting.replacement_rule import Costs, decide
from driveward_plugins._time import calendar_year
from driveward_plugins.commands.backtest._accuracy import outcome
from driveward_reliability.lifetime.curve import LifeCurve
from driveward_reliability.lifetime.forecast import forecast
from driveward_reliability.lifetime.prior import HOURS_A_YEAR, Prior
from driveward_reliability.lifetime.sample import Sample
from failure_counts import modern_models, read_counts
from left_out import HISTORIES, LEAST_FAILURES, LEAST_IN_BAND, Band, Case
from scrutiny import Scrutiny

COSTS = [Costs(1, ratio, 10 * HOURS_A_YEAR) for ratio in (2, 5, 10)]
DELAY_HOURS, FIXED_AGE = 48, 5 * HOURS_A_YEAR


def reference_curves(case: Case, prior: Callable[[str, float], Prior]) -> dict[str, LifeCurve]:
    """Those of a new user, for the middle of the year ahead."""
    year = np.median(calendar_year(case.record.born_at[case.stretch] + case.view.age * 3600)) + 0.5
    models = {case.record.models[at] for at in np.unique(case.record.model)}
    return {model: forecast(Sample([]), prior(model, year)) for model in models}


def shipped_rates(folder: Path, case: Case) -> dict[str, LifeCurve]:
    return reference_curves(case, lambda model, year: hard_drive_prior(model, year=year))


def rates_without_the_case(folder: Path, case: Case) -> dict[str, LifeCurve]:
    counts = [
        each
        for each in read_counts(folder)
        if not (each.source == case.source and case.model in (None, each.model))
    ]
    rates = reference_rates.hard_drives(counts, modern_models(folder)) | {"shape_spread": 1.0}
    return reference_curves(case, partial(_hard_drive_prior, rates))


def table(title: str, head: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n## {title}\n\n| {' | '.join(head)} |\n{'|---' * len(head)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |")


def name(case: Case) -> str:
    when = "2013 to 2016" if case.source == HISTORIES else case.source
    return f"{case.model or 'All'}, {when}"


def large(bands: Sequence[Band]) -> list[Band]:
    return [band for band in bands[1:] if band.failures >= LEAST_IN_BAND]


def ratios(bands: Sequence[Band]) -> str:
    each = [band.chance / band.real for band in large(bands)]
    return f"{bands[0].chance / bands[0].real:.2f} ({min(each):.2f} to {max(each):.2f})"


def coverage(bands: Sequence[Band]) -> str:
    """Widths are measured on the scale of the logarithm of the hazard."""
    rows = [(band.real, band.chance, band.lower, band.upper) for band in bands]
    real, chance, lower, upper = left_out.log_hazard(np.transpose(rows))
    needs = (real - chance) / (np.where(real > chance, upper, lower) - chance)
    nine_in_ten = np.quantile(needs, 0.9, method="inverted_cdf")
    return f"{(needs <= 1).sum()} of {len(needs)}; nine in ten need {nine_in_ten:.0%} of the width"


def log_likelihood(chance: np.ndarray | float, failed: np.ndarray) -> float:
    return float(np.log(np.where(failed, chance, 1 - chance)).sum())


def ranking(case: Case, chance: np.ndarray, flags: np.ndarray) -> list[object]:
    """The constant is the cohort's own rate, which nobody could have known."""
    failed, riskiest = case.failed, np.argsort(-chance, kind="stable")[: flags.sum()]
    gain = log_likelihood(chance, failed) - log_likelihood(failed.mean(), failed)
    return [name(case), f"{gain:+.1f}", flags.sum(), failed[flags].sum(), failed[riskiest].sum()]


def costs(
    case: Case, curves: Mapping[str, LifeCurve], condition: ConditionModel, flags: np.ndarray
) -> dict[str, list[float]]:
    """Over one year. Each rule decides once, on the cohort's one reading."""
    record, view = case.record, case.view
    forecaster = Forecaster(record.history, curves, condition=condition)
    signs = (record.history.values[view.row] > 0).any(axis=1)
    simple = {
        "Run to failure": np.full(len(record), np.inf),
        "At five years": np.maximum(view.age, FIXED_AGE),
        "Five attributes": np.where(signs, view.age, np.inf),
        "Scrutiny": np.where(flags, view.age, np.inf),
    }
    found, hindsight = (
        {rule: [] for rule in ["driveward", *simple]},
        train_condition.fit_curves(record),
    )
    for terms in COSTS:
        old, sick = decide(forecaster, case.model, view, terms)
        advised = np.where(sick, view.age, np.maximum(old, view.age))
        for rule, due in {"driveward": advised, **simple}.items():
            found[rule].append(outcome(record, due, terms, hindsight, DELAY_HOURS).cost)
    return found


def corrected_by_the_others(
    cases: Sequence[Case], models: Mapping[str, ConditionModel]
) -> dict[str, ConditionModel]:
    fair = {case: train_condition.at_true_rate(case, models[case.left_out]) for case in cases}
    return {
        out: left_out.corrected(
            condition, (band for case in cases if case.left_out != out for band in fair[case][1:])
        )
        for out, condition in models.items()
    }


def report(
    folder: Path,
    cases: Sequence[Case],
    curves: Mapping[Case, Mapping[str, LifeCurve]],
    models: Mapping[str, ConditionModel],
) -> None:
    told = {case: left_out.forecasts(case, curves[case], models[case.left_out]) for case in cases}
    bands = {c: left_out.bands(c, told[c]) for c in cases if c.failed.sum() >= LEAST_FAILURES}
    table(
        "Foretold over real, with the extremes of the bands that have 15 failures or more",
        ["Left out", "Failures", "Ratio"],
        ([name(case), each[0].failures, ratios(each)] for case, each in bands.items()),
    )
    table(
        "Those bands",
        ["Left out", "Drives", "Failures", "Real", "Foretold", "From", "To"],
        (
            [name(case), band.drives, band.failures]
            + [f"{each:.1%}" for each in (band.real, band.chance, band.lower, band.upper)]
            for case, each in bands.items()
            for band in large(each)
        ),
    )
    print(f"\nThe intervals hold {coverage([b for each in bands.values() for b in large(each)])}.")

    flags = {case: cohort_flags(folder, case) for case in cases if case.source != HISTORIES}
    table(
        "Against a constant rate, and against Scrutiny",
        ["Left out", "Gain in log-likelihood", "Alarms", "Scrutiny catches", "driveward catches"],
        (ranking(case, told[case][0], flags[case]) for case in flags if case in bands),
    )
    by_model = {
        case.model: costs(case, curves[case], models[case.model], flags[case])
        for case in flags
        if case.source == SECOND_COHORT and case.model
    }
    rules = next(iter(by_model.values()))
    by_model["All"] = {r: np.sum([each[r] for each in by_model.values()], axis=0) for r in rules}
    table(
        f"The cost of the year after {SECOND_COHORT}, at cost ratios of 2, 5 and 10",
        ["Model", *rules],
        (
            [model, *(" / ".join(f"{cost:,.0f}" for cost in row) for row in each.values())]
            for model, each in by_model.items()
        ),
    )


def main(folder: Path) -> None:
    # The costs are of the whole second cohort, so its smaller models are needed too.
    cases = [
        case
        for case in left_out.cases(folder, least_failures=1)
        if case.source == SECOND_COHORT or case.failed.sum() >= LEAST_FAILURES
    ]
    models = left_out.trained_without(train_condition.moments(folder), (c.left_out for c in cases))
    models = corrected_by_the_others([c for c in cases if c.failed.sum() >= LEAST_FAILURES], models)
    for rates in (shipped_rates, rates_without_the_case):
        print(f"\n# With the {rates.__name__.replace('_', ' ')}")
        report(folder, cases, {case: rates(folder, case) for case in cases}, models)


@cache
def cohort_flags(folder: Path, case: Case) -> np.ndarray:
    cohort, scrutiny = cohorts.cohort(folder, case.source), Scrutiny(folder)
    serials = cohort.serial[cohort.record.of_model(case.model)] if case.model else cohort.serial
    rows = backblaze.readings(folder)
    if case.source != SECOND_COHORT:
        rows = sorted(
            backblaze.rows(folder / "smart_intervals.csv.gz"),
            key=lambda row: float(row["start_hours"]),
        )
    last = {row["serial_number"]: row for row in rows}
    return np.array([scrutiny.fails(last[serial]) for serial in serials])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
