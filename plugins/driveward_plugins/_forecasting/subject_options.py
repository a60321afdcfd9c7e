"""The options by which a command is told which lifetimes to look at."""

from collections.abc import Callable
from pathlib import Path

import click

UNIT_HOURS = {"hours": 1.0, "days": 24.0, "weeks": 168.0, "months": 730.5, "years": 8766.0}


def subject_options(function: Callable[..., None]) -> Callable[..., None]:
    """Adds the arguments `files`, `model`, `unit` and `any_age`."""
    for option in (
        click.option("--any-age", is_flag=True, help="Believe ages of over 20 years in a table."),
        click.option("--unit", type=_unit, metavar="UNIT", help="Of a bare list. Default: hours."),
        click.option("--model", help="Only this model, in any usual spelling."),
        click.argument("files", nargs=-1, type=click.Path(path_type=Path, readable=False)),
    ):
        function = option(function)
    return function


def _unit(word: str) -> str:
    for unit in UNIT_HOURS:
        # A bare "m" is minutes everywhere else.
        if unit.startswith(word.lower()) and word.lower() not in ("", "m"):
            return unit
    raise ValueError(f"use one of {', '.join(UNIT_HOURS)}")
