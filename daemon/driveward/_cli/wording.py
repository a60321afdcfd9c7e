"""A drive's figures in words. The page's format.js writes them the same way."""

import time
from collections.abc import Mapping
from typing import Any

import click

from driveward._durations import HOUR, YEAR, format_date
from driveward._quantities import temperature
from driveward._report.drives import DriveReport
from driveward._text import format_chance


def present_temperature(drive: DriveReport) -> str:
    return temperature(drive["counters"].get("temperature_celsius") if drive["answers"] else None)


def added_figure(drive: DriveReport, column: Mapping[str, str]) -> str:
    formats = {
        "text": str,
        "number": "{:,.6g}".format,
        "chance": format_chance,
        "date": format_date,
    }
    write: Any = formats[column["format"]]
    return "-" if drive[column["key"]] is None else str(write(drive[column["key"]]))


def label_simulated(simulated: int, drives: int) -> None:
    if simulated:
        which = "these drives do" if simulated == drives else f"{simulated} of these drives do"
        which = "this drive does" if drives == 1 else which
        click.secho(f"SIMULATED: {which} not exist.\n", fg="magenta", bold=True)


def years(hours: float | None) -> str:
    return "-" if hours is None else f"{hours * HOUR / YEAR:.1f} y"


def replace_by(drive: DriveReport) -> str:
    return "-" if drive["replace_by"] is None else due(drive, "replace_by")


def due(drive: DriveReport, key: str) -> str:
    """An estimate that is over a year away is given to the month."""
    to_go, day = drive[key] - time.time(), format_date(drive[key])
    is_estimate = drive["replace_by_lower"] != drive["replace_by_upper"]
    return "now" if to_go <= 0 else day.rpartition("-")[0] if is_estimate and to_go > YEAR else day


def risk(drive: DriveReport, horizon: str, *, interval: bool = False) -> str:
    figures = [drive[f"failure_probability_{horizon}{part}"] for part in ("", "_lower", "_upper")]
    shown = [None if p is None else format_chance(p, rough=drive["judgement"]) for p in figures]
    return estimate(drive, *(shown if interval else shown[:1]))


def estimate(
    drive: DriveReport, figure: str | None, lower: str | None = None, upper: str | None = None
) -> str:
    if figure is None:
        return "-"
    about = "about " if drive["judgement"] and figure[0].isdigit() else ""
    kind = "a judgement;" if drive["judgement"] else "95% interval"
    return about + figure + (f" ({kind} {lower} to {upper})" if lower and upper else "")
