"""A fleet and a drive, for a person to read."""

import math
import textwrap
import time
from collections.abc import Mapping, Sequence
from typing import Any

import click

from driveward._cli.output import Cell, print_table
from driveward._durations import HOUR, YEAR, format_date, format_duration
from driveward._model.observations import DriveState
from driveward._report.arrays import ArrayReport
from driveward._report.drives import DriveReport
from driveward._report.file import Summary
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
    own = ["DEVICE", "STATE", ">AGE", ">1-YEAR RISK", "BASIS", "REPLACE"]
    added = [">" * (each["format"] != "text") + each["title"].upper() for each in fleet.columns]
    print_table(
        ["DRIVE", *hosts, *own, *added, "WHY"],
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
                "judgement" if drive["judgement"] else drive["basis"] or "-",
                _replace_by(drive),
                *(_added(drive, each) for each in fleet.columns),
                textwrap.shorten(drive["headline"] or "", 64, placeholder=" ..."),
            ]
            for drive in drives
        ),
    )
    states, total = fleet.states, sum(fleet.states.values())
    counts = ", ".join(f"{states[state]:,} {state}" for state in DriveState if state in states)
    worst = f"The worst {len(drives):,} of " if len(drives) < total else ""
    click.echo()
    if record := fleet.track_record:
        told = f"Track record since {format_date(record['since'])}: {_tally(record['all'])}"
        if record["high_risk"]["foretold"]:
            told += (
                f" Among drives with a risk of 1% or more in 30 days, {_tally(record['high_risk'])}"
            )
        click.echo(textwrap.fill(told, 96))
    click.echo(f"{worst}{total:,} drive{'s' * (total > 1)}: {counts}.")


def show_drive(drive: DriveReport, fleet: Summary) -> None:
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
    facts |= {each["title"]: _added(drive, each) for each in fleet.columns}
    print_table(
        ["", ""], [[name, value] for name, value in facts.items() if value not in ("", "-")]
    )
    if facts.get("Residual life", "-") != "-" and drive["state"] != "failed":
        click.echo("It outlasts its residual life with the configured chance, by default 90%.")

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


def _added(drive: DriveReport, column: Mapping[str, str]) -> str:
    formats = {
        "text": str,
        "number": "{:,.6g}".format,
        "chance": format_chance,
        "date": format_date,
    }
    write: Any = formats[column["format"]]
    return "-" if drive[column["key"]] is None else str(write(drive[column["key"]]))


def _tally(tally: Mapping[str, float]) -> str:
    foretold, observed, lower, upper = (
        tally[k] for k in ("foretold", "observed", "lower", "upper")
    )
    many = "fewer than 0.1" if foretold < 0.1 else f"{foretold:,.{int(foretold < 10)}f}"
    told = f"{many} failures were foretold, and {observed:,} came."
    if observed > upper:
        return f"{told} That is more than chance explains, so the risks may be too low."
    if observed < lower:
        return f"{told} That is fewer than chance explains, so the risks may be too high."
    return f"{told} Chance allows {lower:,} to {upper:,}." if upper else told


def _label_simulated(drives: Sequence[DriveReport]) -> None:
    if simulated := sum(drive["simulated"] for drive in drives):
        which = "these drives do" if simulated == len(drives) else f"{simulated} of these drives do"
        which = "this drive does" if len(drives) == 1 else which
        click.secho(f"SIMULATED: {which} not exist.\n", fg="magenta", bold=True)


def _years(hours: float | None) -> str:
    return "-" if hours is None else f"{hours * HOUR / YEAR:.1f} y"


def _replace_by(drive: DriveReport) -> str:
    return "-" if drive["replace_by"] is None else _due(drive, "replace_by")


def _date_range(drive: DriveReport) -> str:
    lower, upper = drive["replace_by_lower"], drive["replace_by_upper"]
    if lower is None or lower == upper or (upper or math.inf) <= time.time():
        return ""
    last = "never" if upper is None else _due(drive, "replace_by_upper")
    return f" (range {_due(drive, 'replace_by_lower')} to {last})"


def _due(drive: DriveReport, key: str) -> str:
    """An estimate that is over a year away is given to the month."""
    to_go, day = drive[key] - time.time(), format_date(drive[key])
    is_estimate = drive["replace_by_lower"] != drive["replace_by_upper"]
    return "now" if to_go <= 0 else day.rpartition("-")[0] if is_estimate and to_go > YEAR else day


def _chance(drive: DriveReport, horizon: str, *, interval: bool = False) -> str:
    figures = [drive[f"failure_probability_{horizon}{part}"] for part in ("", "_lower", "_upper")]
    shown = [None if p is None else format_chance(p, rough=drive["judgement"]) for p in figures]
    return _estimate(drive, *(shown if interval else shown[:1]))


def _residual_life(drive: DriveReport) -> str:
    lives = [drive[f"residual_life{part}_seconds"] for part in ("", "_lower", "_upper")]
    if None in lives[:2]:
        return "-"
    return _estimate(drive, *(_life(each, rough=drive["judgement"]) for each in lives))


def _life(seconds: float | None, *, rough: bool) -> str:
    if seconds is None or seconds > 30 * YEAR:
        return "over 30 years"
    if seconds < HOUR:
        return "under an hour"
    count, unit = format_duration(seconds).split()
    return f"{float(f'{float(count):.1g}'):g} {unit}" if rough else f"{count} {unit}"


def _estimate(
    drive: DriveReport, figure: str | None, lower: str | None = None, upper: str | None = None
) -> str:
    if figure is None:
        return "-"
    about = "about " if drive["judgement"] and figure[0].isdigit() else ""
    kind = "a judgement;" if drive["judgement"] else "95% interval"
    return about + figure + (f" ({kind} {lower} to {upper})" if lower and upper else "")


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


def show_arrays(arrays: Sequence[ArrayReport]) -> None:
    print_table(
        ["ARRAY", "LEVEL", "STATE", ">CAN LOSE", ">SPARES", ">30-DAY LOSS", ">1-YEAR LOSS", "NOTE"],
        (
            [
                array["array"] + " (simulated)" * array["simulated"],
                array["level"] or "-",
                array["state"],
                "-" if array["redundancy_left"] is None else str(array["redundancy_left"]),
                str(array["spares"]),
                *(_loss(array[f"loss_probability_{horizon}"]) for horizon in ("30d", "365d")),
                array["summary"],
            ]
            for array in arrays
        ),
    )


def show_members(arrays: Sequence[ArrayReport]) -> None:
    keys = ("stripe", "member", "state", "slot", "drive")
    print_table(
        ["ARRAY", *map(str.upper, keys)],
        (
            [array["array"], *(member[key] or "-" for key in keys)]
            for array in arrays
            for member in array["members"]
        ),
    )


def _loss(probability: float | None) -> str:
    if probability is None:
        return "-"
    return f"{probability:.0e}" if 0 < probability < 1e-4 else format_chance(probability)
