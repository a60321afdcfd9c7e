"""A backtest from start to end."""

from collections.abc import Sequence
from pathlib import Path

import click
import numpy as np

from driveward.plugin import Context, InputError
from driveward_plugins._forecasting.cohorts import flash_models
from driveward_plugins._forecasting.condition import shipped_model
from driveward_plugins._forecasting.record import Record
from driveward_plugins._forecasting.replacement_rule import Costs
from driveward_plugins._forecasting.settings import LifetimeSettings, ReplacementSettings
from driveward_plugins._wording import count
from driveward_plugins.commands.backtest import _report as report
from driveward_plugins.commands.backtest._accuracy import five_attributes
from driveward_plugins.commands.backtest._replay import learning, replay
from driveward_reliability.lifetime.prior import Prior

_FEW_FAILURES = 30


def run_backtest(
    context: Context,
    files: Sequence[Path],
    ratios: Sequence[float],
    *,
    fixed_age: float,
    delay: float,
) -> None:
    snapshot = context.snapshot(files)
    record = Record.of(snapshot)
    if not len(record):
        raise InputError("there is no recorded service to test on; name history files, or import")
    _warn(record)
    lifetime = context.settings("lifetime", LifetimeSettings)
    _, _, horizon, service_life = context.settings("replacement", ReplacementSettings).terms()

    def prior(model: str, year: int | None) -> Prior:
        return lifetime.prior(model, snapshot.lifetimes[model].kind, year)

    knowledge = learning(record, prior, flash_models(snapshot), shipped_model())
    told = replay(record, knowledge, [Costs(1.0, each, horizon, service_life) for each in ratios])

    rules, hindsight = (
        {"five attributes": five_attributes(told)},
        context.result("lifetime", snapshot),
    )
    found: report.Report = {
        "drives": len(np.unique(record.drive)),
        "failures": int(record.failed.sum()),
        "simulated": any(past.simulated for past in snapshot.lifetimes.values()),
        "detection": report.detections(told, rules),
        "calibration": report.calibrations(told),
        "costs": report.outcomes(told, rules, hindsight, fixed_age=fixed_age, delay=delay),
    }
    if context.json:
        context.emit(found)
        return
    title = f"{count(found['drives'], 'drive')}, {count(found['failures'], 'failure')}"
    click.echo(title + " (SIMULATED)" * found["simulated"])
    report.show_detections(context, found["detection"])
    report.show_calibrations(context, found["calibration"])
    report.show_outcomes(context, found["costs"])


def _warn(record: Record) -> None:
    cautions = {
        "there are too few failures for these figures to say much": (
            record.failed.sum() < _FEW_FAILURES
        ),
        "most drives have no SMART readings, and are judged by their age alone": (
            np.isin(record.drive, record.history.drive).mean() < 0.5
        ),
        "most service has no date, and is judged on the reference rates alone": (
            np.isnan(record.born_at).mean() > 0.5
        ),
        "most drives were watched for under 30 days, so false alarms cannot be judged": (
            np.median(record.exit - record.entry) < 30 * 24
        ),
    }
    for caution, applies in cautions.items():
        if applies:
            click.echo(f"warning: {caution}", err=True)
