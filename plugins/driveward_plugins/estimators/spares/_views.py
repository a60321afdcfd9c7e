"""The plan for a person, and for a spreadsheet."""

import csv
import sys
import time
from collections.abc import Sequence

import click

from driveward.plugin import Context
from driveward_plugins import _wording as wording
from driveward_plugins.estimators.spares._plan import Line
from driveward_plugins.estimators.spares._settings import HORIZON_DAYS, SparesSettings

_CSV_COLUMNS = (
    *("type", "name", "replace_on", "replace_by", "earliest", "latest", "host", "device"),
    *("model", "serial", "arrays", "cause", "why", "slots", "basis"),
    *(f"{what}_{days}d" for what in ("failures", "planned") for days in HORIZON_DAYS),
    *("needed", "on_hand", "order", "simulated"),
    *("slot", "label", "note", "warranty_until", "can_spare"),
)
_FORMULA_STARTS = tuple("=+-@\t\r")


def write_csv(lines: Sequence[Line]) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    writer = csv.DictWriter(sys.stdout, _CSV_COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _inert(value) for key, value in line.items()} for line in lines)


def show(context: Context, lines: Sequence[Line], horizon: str) -> None:
    if any(line.get("simulated") for line in lines):
        click.secho("SIMULATED: these drives do not exist.\n", fg="magenta", bold=True)
    dated = [line for line in lines if line["type"] != "order"]
    if dated:
        context.table(
            ["REPLACE", "WHAT", "HOST", "DEVICE", "SLOT", "ARRAY", "DUE", "WHY"],
            (
                [
                    _when(line["replace_on"]),
                    line["name"],
                    line.get("host", "-"),
                    line.get("device", "-").removeprefix("/dev/"),
                    line.get("label") or line.get("slot") or "-",
                    line.get("arrays") or "-",
                    _due(line),
                    line["why"],
                ]
                for line in dated
            ),
        )
    else:
        click.echo(f"Nothing is due within {horizon}.")
    if orders := [line for line in lines if line["type"] == "order"]:
        click.echo()
        _show_orders(context, orders)


def _show_orders(context: Context, orders: Sequence[Line]) -> None:
    spans = [f">{days} DAYS" for days in HORIZON_DAYS]
    context.table(
        ["MODEL", ">SLOTS", "BASIS", *spans, ">NEEDED", ">ON HAND", ">ORDER"],
        (
            [
                line["model"],
                f"{line['slots']:,}",
                line["basis"],
                *(
                    f"{line[f'failures_{days}d']:,.2f} + {line[f'planned_{days}d']:,.1f}"
                    for days in HORIZON_DAYS
                ),
                *(
                    "-" if line[k] is None else f"{line[k]:,}"
                    for k in ("needed", "on_hand", "order")
                ),
            ]
            for line in orders
        ),
    )
    settings = context.settings("spares", SparesSettings)
    lead = wording.age(settings.lead_time.total_seconds() / 3600)
    click.echo(
        f"\nExpected failures + planned replacements. What is needed covers {lead} "
        f"with a chance of {settings.service_level_percent:g}%."
    )


def _due(line: Line) -> str:
    due = _when(line["replace_by"])
    if "earliest" not in line or _when(line["earliest"]) == _when(line["latest"]):
        return due
    first, last = _when(line["earliest"]), _when(line["latest"])
    if last == "never":
        return f"{due} (could be later)" if first == due else f"{due} ({first} at the earliest)"
    return f"{due} ({first} to {last})"


def _when(date: str | None) -> str:
    return "never" if date is None else "now" if date <= _today() else date


def _today() -> str:
    return wording.date(time.time())


def _inert(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
