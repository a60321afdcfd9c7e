"""A backtest's findings as plain values, and for a person."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import click
import numpy as np

from driveward.plugin import Context, format_chance
from driveward_plugins.commands.backtest import _accuracy as accuracy
from driveward_plugins.commands.backtest._accuracy import first_due, outcome
from driveward_plugins.commands.backtest._replay import HORIZONS, Replay
from driveward_reliability._columns import Mask
from driveward_reliability.lifetime.curve import LifeCurve

Report = dict[str, Any]


def detections(replay: Replay, rules: Mapping[str, Mask]) -> list[Report]:
    """driveward at 1% false alarms, and then each rule beside driveward with as many flags."""
    found = {"driveward at 1% false alarms": accuracy.at_false_alarms(replay, 0.01)}
    for name, flags in rules.items():
        as_many = accuracy.riskiest(replay, accuracy.detection(replay, flags).flagged)
        found |= {name: flags, f"driveward with as many flags as {name}": as_many}
    return [{"rule": name} | asdict(accuracy.detection(replay, f)) for name, f in found.items()]


def calibrations(replay: Replay) -> list[Report]:
    return [
        {"horizon": f"{hours / 24:.0f}d"} | asdict(band)
        for hours in HORIZONS
        for band in accuracy.calibration(replay, hours)
    ]


def outcomes(
    replay: Replay,
    rules: Mapping[str, Mask],
    hindsight: Mapping[str, LifeCurve],
    *,
    fixed_age: float,
    delay: float,
) -> list[Report]:
    record = replay.record
    baselines = {
        "run to failure": np.full(len(record), np.inf),
        "fixed age": np.maximum(record.entry, fixed_age),
        **{name: first_due(replay, np.where(f, replay.age, np.inf)) for name, f in rules.items()},
    }
    return [
        {"cost_ratio": costs.failure / costs.planned, "rule": name}
        | asdict(outcome(record, due, costs, hindsight, delay))
        for costs, advised in zip(replay.costs, replay.due, strict=True)
        for name, due in {"driveward": first_due(replay, advised), **baselines}.items()
    ]


def show_detections(context: Context, rows: list[Report]) -> None:
    click.echo("\nFailures of the next 30 days, judged once a month for each drive")
    context.table(
        ["RULE", ">FLAGGED", ">CAUGHT", ">FALSE ALARMS"],
        (
            [row["rule"], f"{row['flagged']:,}"]
            + [_number(100 * row[key], 1, "%") for key in ("catch_rate", "false_alarm_rate")]
            for row in rows
        ),
    )


def show_calibrations(context: Context, rows: list[Report]) -> None:
    click.echo(
        "\nPredicted against observed failures; at 365d, one counts for each month before it"
    )
    context.table(
        ["HORIZON", "RISK", ">PREDICTED", ">OBSERVED", ">RATIO", ">FAILED DRIVES"],
        (
            [
                row["horizon"],
                "all"
                if (row["lower"], row["upper"]) == (0, 1)
                else f"{format_chance(row['lower'])} to {format_chance(row['upper'])}",
                _number(row["predicted"], 1),
                f"{row['observed']:,}",
                _number(row["predicted"] / (row["observed"] or np.nan), 2),
                f"{row['drives']:,}",
            ]
            for row in rows
        ),
    )


def show_outcomes(context: Context, rows: list[Report]) -> None:
    click.echo("\nCost in planned replacements; the net cost deducts the life left in newer drives")
    keys = ("replaced", "averted", "warning_days", "failures", "cost", "net_cost")
    context.table(
        [">COST RATIO", "RULE", *(f">{key.replace('_', ' ').upper()}" for key in keys)],
        (
            [f"{row['cost_ratio']:g}", row["rule"], *(_number(row[key]) for key in keys)]
            for row in rows
        ),
    )


def _number(value: float, places: int = 0, unit: str = "") -> str:
    return "-" if np.isnan(value) else f"{value:,.{places}f}{unit}"
