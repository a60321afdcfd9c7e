"""One drive, for a person to read."""

import math
import textwrap
import time
from collections.abc import Mapping
from typing import Any

import click

from driveward._cli.output import print_table
from driveward._cli.wording import (
    added_figure,
    due,
    estimate,
    label_simulated,
    present_temperature,
    replace_by,
    risk,
    years,
)
from driveward._durations import HOUR, YEAR, format_date, format_duration
from driveward._quantities import counter, number, size, unpacked
from driveward._report.drives import DriveReport
from driveward._report.file import Summary

_SCORES = {"id": "ID", "value": "SCORE", "worst": "WORST", "threshold": "FAILS AT"}


def show_drive(drive: DriveReport, fleet: Summary) -> None:
    label_simulated(drive["simulated"], 1)
    capacity = drive["capacity_bytes"] and size(drive["capacity_bytes"])
    hours, read_at, warranty = drive["power_on_hours"], drive["read_at"], drive["warranty_until"]
    facts = {
        "Drive": drive["drive"],
        "State": drive["state"],
        "Model": ", ".join(filter(None, [drive["model"], drive["kind"], capacity])),
        "Serial number": drive["serial"],
        "Where": f"{', '.join(drive['devices'])} on {drive['host']}",
        "Slot": drive["slot"],
        "Label": drive["label"],
        "Note": drive["note"],
        "Warranty": "" if warranty is None else f"until {format_date(warranty)}",
        "Array": ", ".join(drive["arrays"]),
        "Pulling it": drive["sparing"] or "",
        "Temperature": present_temperature(drive),
        "Own verdict": {True: "passed", False: "FAILING", None: "none"}[drive["health_passed"]],
        "Age": "unknown" if hours is None else f"{hours:,.0f} power-on hours ({years(hours)})",
        "Last read": f"{format_duration(max(0, round(time.time() - read_at)))} ago"
        if read_at
        else "never",
        "Replace": replace_by(drive) + _date_range(drive),
    }
    if drive["basis"]:
        facts |= {
            "Risk in 30 days": risk(drive, "30d", interval=True),
            "Risk in a year": risk(drive, "365d", interval=True),
            "Residual life": _residual_life(drive),
        }
    added = [(each["title"], added_figure(drive, each)) for each in fleet.columns]
    print_table(
        ["", ""],
        [[name, value] for name, value in (*facts.items(), *added) if value not in ("", "-")],
    )
    if facts.get("Residual life", "-") != "-" and drive["state"] != "failed":
        click.echo("It outlasts its residual life with the configured chance, by default 90%.")

    click.echo("\nWhy")
    for reason in drive["reasons"]:
        click.echo(textwrap.fill(reason, 96, initial_indent="- ", subsequent_indent="  "))
    if counters := unpacked(drive["counters"]):
        click.echo()
        print_table(
            ["COUNTER", ">LAST", ">FIRST SEEN", "LAST CHANGE"],
            (_counter(name, value, drive["history"]) for name, value in counters.items()),
        )
    if drive["events"]:
        click.echo()
        print_table([">EVENT", "DATE", "WHAT", "BY", "NOTE"], map(_event, drive["events"]))


def show_smart(drive: DriveReport) -> None:
    """The drive's own tables, as it gave them last."""
    if not (drive["attributes"] or drive["self_tests"]):
        click.echo(f"{drive['drive']} has given no SMART table.")
    if attributes := drive["attributes"]:
        scores = [key for key in _SCORES if any(each[key] is not None for each in attributes)]
        print_table(
            [*(f">{_SCORES[key]}" for key in scores), "ATTRIBUTE", "RAW VALUE"],
            (
                [*(number(a[key]) for key in scores), a["name"], a["shown"] or number(a["raw"])]
                for a in attributes
            ),
        )
    if tests := drive["self_tests"]:
        click.echo()
        print_table(
            ["SELF-TEST", ">POWER-ON HOURS", "RESULT"],
            ([test["name"], number(test["power_on_hours"]), _result(test)] for test in tests),
        )


def _result(test: Mapping[str, Any]) -> str:
    return str(
        test["result"] + ("" if test["progress"] is None else f", {test['progress']:.0%} done")
    )


def _date_range(drive: DriveReport) -> str:
    lower, upper = drive["replace_by_lower"], drive["replace_by_upper"]
    if lower is None or lower == upper or (upper or math.inf) <= time.time():
        return ""
    first = due(drive, "replace_by_lower")
    if upper is None:
        return " (could be later)" if first == replace_by(drive) else f" ({first} at the earliest)"
    return f" ({first} to {due(drive, 'replace_by_upper')})"


def _residual_life(drive: DriveReport) -> str:
    lives = [drive[f"residual_life{part}_seconds"] for part in ("", "_lower", "_upper")]
    if None in lives[:2]:
        return "-"
    return estimate(drive, *(_life(each, rough=drive["judgement"]) for each in lives))


def _life(seconds: float | None, *, rough: bool) -> str:
    if seconds is None or seconds > 30 * YEAR:
        return "over 30 years"
    if seconds < HOUR:
        return "under an hour"
    count, unit = format_duration(seconds).split()
    return f"{float(f'{float(count):.1g}'):g} {unit}" if rough else f"{count} {unit}"


def _counter(name: str, value: float, history: Mapping[str, list[tuple[int, float]]]) -> list[str]:
    changes = history.get(name) or [(0, value)]
    changed = format_date(changes[-1][0]) if len(changes) > 1 else "-"
    return [*counter(name, value), counter(name, changes[0][1])[1], changed]


def _event(event: Mapping[str, Any]) -> list[str]:
    what = f"withdraws {event['withdraws']}" if event["withdraws"] else event["kind"]
    date = "-" if event["time"] is None else format_date(event["time"])
    return [str(event["id"]), date, what, event["witness"], event["note"]]
