"""A fleet and a drive, for a person to read."""

import math
import textwrap
import time
from collections.abc import Mapping, Sequence
from typing import Any

import click

from driveward._cli.output import Cell, print_table
from driveward._durations import HOUR, YEAR, format_date, format_duration
from driveward._export.drive_table import DriveReport
from driveward._export.report_file import Summary
from driveward._model.observations import DriveState
from driveward._text import format_chance

_STATE_COLOURS = {
    "failed": "red",
    "missing": "yellow",
    "unreadable": "yellow",
    "retired": "bright_black",
}


def show_fleet(drives: Sequence[DriveReport], fleet: Summary) -> None:
    """`drives` are the worst of the `fleet`, or all of it."""
    _label_simulated(drives)
    if not drives:
        click.echo("No drive is watched. `driveward plugins` lists the collectors.")
        return
    hosts = ["HOST"] if len({drive["host"] for drive in drives}) > 1 else []
    print_table(
        ["DRIVE", *hosts, "DEVICE", "STATE", ">AGE", ">1-YEAR RISK", "BASIS", "REPLACE", "WHY"],
        (
            [
                drive["drive"],
                *([drive["host"]] if hosts else []),
                drive["device"].removeprefix("/dev/"),
                Cell(
                    drive["state"], _STATE_COLOURS.get(drive["state"]), drive["state"] == "failed"
                ),
                _years(drive["power_on_hours"]),
                "-" if drive["state"] == "failed" else _chance(drive, "365d"),
                drive["basis"] or "-",
                _replace_by(drive),
                textwrap.shorten(drive["headline"] or "", 64, placeholder=" ..."),
            ]
            for drive in drives
        ),
    )
    states, total = fleet.states, sum(fleet.states.values())
    counts = ", ".join(f"{states[state]:,} {state}" for state in DriveState if state in states)
    worst = f"The worst {len(drives):,} of " if len(drives) < total else ""
    click.echo(f"\n{worst}{total:,} drive{'s' * (total > 1)}: {counts}.")


def show_drive(drive: DriveReport) -> None:
    _label_simulated([drive])
    capacity = drive["capacity_bytes"] and f"{drive['capacity_bytes'] / 1e9:,.0f} GB"
    hours, read_at = drive["power_on_hours"], drive["read_at"]
    facts = {
        "Drive": drive["drive"],
        "State": drive["state"],
        "Model": ", ".join(filter(None, [drive["model"], drive["kind"], capacity])),
        "Serial number": drive["serial"],
        "Where": f"{', '.join(drive['devices'])} on {drive['host']}",
        "Array": ", ".join(drive["arrays"]),
        "Own verdict": {True: "passed", False: "FAILING", None: "none"}[drive["health_passed"]],
        "Age": "unknown" if hours is None else f"{hours:,.0f} power-on hours ({_years(hours)})",
        "Last read": f"{format_duration(max(0, time.time() - read_at))} ago"
        if read_at
        else "never",
        "Replace": _replace_by(drive) + _date_range(drive),
    }
    if drive["basis"]:
        facts |= {
            "Risk in 30 days": _chance(drive, "30d", interval=True),
            "Risk in a year": _chance(drive, "365d", interval=True),
            "Residual life": _residual_life(drive),
        }
    print_table(
        ["", ""], [[name, value] for name, value in facts.items() if value not in ("", "-")]
    )

    click.echo("\nWhy")
    for reason in drive["reasons"]:
        click.echo(textwrap.fill(reason, 96, initial_indent="- ", subsequent_indent="  "))
    if drive["counters"]:
        click.echo()
        print_table(
            ["COUNTER", ">LAST", ">FIRST SEEN", "LAST CHANGE"],
            (_counter(name, value, drive["history"]) for name, value in drive["counters"].items()),
        )
    if drive["events"]:
        click.echo()
        print_table([">EVENT", "DATE", "WHAT", "BY", "NOTE"], map(_event, drive["events"]))


def _label_simulated(drives: Sequence[DriveReport]) -> None:
    if simulated := sum(drive["simulated"] for drive in drives):
        which = "these drives do" if simulated == len(drives) else f"{simulated} of these drives do"
        which = "this drive does" if len(drives) == 1 else which
        click.secho(f"SIMULATED: {which} not exist.\n", fg="magenta", bold=True)


def _years(hours: float | None) -> str:
    return "-" if hours is None else f"{hours * HOUR / YEAR:.1f} y"


def _replace_by(drive: DriveReport) -> str:
    due = drive["replace_by"]
    if due is None:
        return "-"
    return "now" if due <= time.time() else format_date(due)


def _date_range(drive: DriveReport) -> str:
    lower, upper = drive["replace_by_lower"], drive["replace_by_upper"]
    if lower is None or lower == upper or (upper or math.inf) <= time.time():
        return ""
    first = "now" if lower <= time.time() else format_date(lower)
    return f" (range {first} to {'never' if upper is None else format_date(upper)})"


def _chance(drive: DriveReport, horizon: str, *, interval: bool = False) -> str:
    chance, lower, upper = (
        drive[f"failure_probability_{horizon}{part}"] for part in ("", "_lower", "_upper")
    )
    if chance is None:
        return "-"
    if not interval or lower is None or upper is None:
        return format_chance(chance)
    return (
        f"{format_chance(chance)} (95% interval {format_chance(lower)} to {format_chance(upper)})"
    )


def _residual_life(drive: DriveReport) -> str:
    life, lower, upper = (
        drive[f"residual_life{part}_seconds"] for part in ("", "_lower", "_upper")
    )
    if life is None or lower is None:
        return "-"
    return f"{_life(life)} (95% interval {_life(lower)} to {_life(upper)})"


def _life(seconds: float | None) -> str:
    return "over 30 years" if seconds is None or seconds > 30 * YEAR else format_duration(seconds)


def _counter(name: str, value: float, history: Mapping[str, list[tuple[int, float]]]) -> list[str]:
    changes = history.get(name) or [(0, value)]
    changed = format_date(changes[-1][0]) if len(changes) > 1 else "-"
    return [name.replace("_", " "), _number(value), _number(changes[0][1]), changed]


def _number(value: float) -> str:
    return f"{value:,.0f}" if value.is_integer() else f"{value:,.2f}"


def _event(event: Mapping[str, Any]) -> list[str]:
    what = f"withdraws {event['withdraws']}" if event["withdraws"] else event["kind"]
    date = "-" if event["time"] is None else format_date(event["time"])
    return [str(event["id"]), date, what, event["witness"], event["note"]]
