"""The drives and the arrays, for a person to read."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import click

from driveward._cli.output import Cell, print_table
from driveward._cli.wording import (
    added_figure,
    label_simulated,
    present_temperature,
    replace_by,
    risk,
    years,
)
from driveward._durations import format_date
from driveward._model.observations import DriveState
from driveward._quantities import size
from driveward._report.arrays import ArrayReport
from driveward._report.drives import DriveReport
from driveward._report.file import Summary
from driveward._text import format_odds

_STATE_COLOURS = {
    "failed": "red",
    "missing": "yellow",
    "unreadable": "yellow",
    "retired": "bright_black",
}
_LOSSES = {
    "loss_probability_30d": ">30-DAY LOSS",
    "loss_probability_365d": ">1-YEAR LOSS",
    "clustered_loss_probability_365d": ">IF CLUSTERED",
}


def show_fleet(drives: Sequence[DriveReport], fleet: Summary, *, name_hosts: bool) -> None:
    label_simulated(sum(drive["simulated"] for drive in drives), len(drives))
    if not drives:
        click.echo('No drive is watched. "driveward plugins" lists the collectors.')
        return
    hosts = ["HOST"] if name_hosts else []
    own = ["DEVICE", "STATE", ">SIZE", ">TEMP", ">AGE", ">1-YEAR RISK", "BASIS", "REPLACE"]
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
                size(drive["capacity_bytes"]),
                present_temperature(drive),
                years(drive["power_on_hours"]),
                "-" if drive["state"] == "failed" else risk(drive, "365d"),
                "judgement" if drive["judgement"] else drive["basis"] or "-",
                replace_by(drive),
                *(added_figure(drive, each) for each in fleet.columns),
                textwrap.shorten(drive["headline"] or "", 64, placeholder=" ..."),
            ]
            for drive in drives
        ),
    )


def show_totals(fleet: Summary, shown: int) -> None:
    if not shown:
        return
    states, total = fleet.states, sum(fleet.states.values())
    counts = ", ".join(f"{states[state]:,} {state}" for state in DriveState if state in states)
    worst = f"The worst {shown:,} of " if shown < total else ""
    click.echo()
    if record := fleet.track_record:
        told = f"Track record since {format_date(record['since'])}: {_tally(record['all'])}"
        if record["high_risk"]["foretold"]:
            told += (
                f" Among drives with a risk of 1% or more in 30 days, {_tally(record['high_risk'])}"
            )
        click.echo(textwrap.fill(told, 96))
    click.echo(f"{worst}{total:,} drive{'s' * (total > 1)}: {counts}.")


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


def show_hosts(hosts: Iterable[Mapping[str, Any]]) -> None:
    counts = {
        "drives": ">DRIVES",
        "failed": ">FAILED",
        "unseen": ">UNSEEN",
        "due": ">DUE IN 30 DAYS",
        "arrays": ">ARRAYS",
        "troubled_arrays": ">IN TROUBLE",
    }
    print_table(
        ["HOST", *counts.values(), "FAILING"],
        (
            [host["host"], *(f"{host[key]:,}" for key in counts), ", ".join(host["failing"])]
            for host in hosts
        ),
    )


def show_arrays(arrays: Sequence[ArrayReport]) -> None:
    print_table(
        ["ARRAY", "LEVEL", "STATE", ">CAN LOSE", ">SPARES", *_LOSSES.values(), "NOTE"],
        (
            [
                array["array"] + " (simulated)" * array["simulated"],
                array["level"] or "-",
                "at risk" if array["at_risk"] else array["state"],
                "-" if array["redundancy_left"] is None else str(array["redundancy_left"]),
                str(array["spares"]),
                *(_loss(array[key]) for key in _LOSSES),
                array["summary"],
            ]
            for array in arrays
        ),
    )
    if any(array["clustered_loss_probability_365d"] for array in arrays):
        click.echo("IF CLUSTERED is a judgement: the 1-year loss if failures come in bursts.")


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
    return "-" if probability is None else format_odds(probability)
