"""How a command is declared, with the options that commands share."""

import codecs
import functools
import math
from collections.abc import Callable
from datetime import UTC, date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from driveward._cli.context import Context
from driveward._config.files import find_config, variables
from driveward._durations import HOUR, parse_duration
from driveward._entry_points import load_entry
from driveward._errors import InputError, PluginError
from driveward._model.imported import Spelling

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

Callback = Callable[..., None]

note_option = click.option(
    "--note", default="", help="A remark to keep with it, such as a ticket number."
)
host_option = click.option("--host", metavar="NAME", help="On a hub, only those of this host.")


def unknown_host(host: str) -> InputError:
    """A misspelt one must not pass for a host on which all is well."""
    return InputError(f'no drive or array is on {host!r}; "driveward status --hosts" lists them')


def command(
    name: str | None = None, *, reads_history: bool = False
) -> Callable[[Callback], click.Command]:
    """Like `click.command`, with the options that every command shares.

    The function takes a `Context` first. With `reads_history`, the command also has the options
    that say how a history file is written.
    """

    def decorate(function: Callback) -> click.Command:
        @functools.wraps(function)
        def callback(config: Path | None, state_dir: Path | None, json: bool, **rest: Any) -> None:
            spelling = Spelling(**{o.name: rest.pop(o.name) for o in spelled if o.name})
            if variables():
                from driveward._config.source import stray_variables

                for warning in stray_variables():
                    click.echo(f"warning: {warning}", err=True)
            folder = state_dir and state_dir.absolute()
            function(Context(find_config(config), folder, spelling, json=json), **rest)

        spelled = _spelling_options() if reads_history else []
        made = click.command(name or function.__name__.replace("_", "-"))(callback)
        made.params += [*spelled, *_shared_options()]
        return made

    return decorate


def load_command(entry: "EntryPoint") -> click.Command:
    loaded = load_entry(entry)
    if not isinstance(loaded, click.Command):
        raise PluginError(f"{entry.value} is not made with @driveward.plugin.command")
    return loaded


def parse_hours(text: str) -> float:
    """A time on the command line: hours, unless it carries a unit."""
    try:
        hours = float(text)
    except ValueError:
        try:
            return parse_duration(text).total_seconds() / HOUR
        except ValueError as error:
            raise InputError(f"{text!r} is not a time: give hours, or {error}") from None
    if not 0 <= hours < math.inf:
        raise InputError(f"{text!r} is not a time: give zero or more hours")
    return hours


def _shared_options() -> list[click.Option]:
    path = click.Path(path_type=Path, readable=False)
    return [
        click.Option(["--config"], type=path, metavar="FILE", help="The config file."),
        click.Option(["--state-dir"], type=path, metavar="DIR", help="Overrides state_dir."),
        click.Option(["--json"], is_flag=True, help="Print one JSON object a line."),
    ]


def _spelling_options() -> list[click.Option]:
    return [
        click.Option(
            ["--encoding"], type=_encoding, metavar="NAME", help="A code page, such as cp1252."
        ),
        click.Option(
            ["--decimal-mark"],
            type=click.Choice([".", ","]),
            help="For numbers such as 1,234, where the file does not settle it.",
        ),
        click.Option(
            ["--date-order"],
            type=click.Choice(["dmy", "mdy"]),
            help="For dates such as 03/04/2025, where the file does not settle it.",
        ),
        click.Option(
            ["--column", "columns"],
            type=_named_column,
            multiple=True,
            metavar="NAME=TITLE",
            help='Which column is which, as in serial_number="Asset tag", or ignore=Status.',
        ),
        click.Option(
            ["--as-of"],
            type=_day,
            metavar="DATE",
            help="The day on which drives with only a date of installation were still running.",
        ),
    ]


def _named_column(text: str) -> tuple[str, str]:
    name, _, title = (part.strip() for part in text.partition("="))
    if not (name and title):
        raise ValueError(f"write {text!r} as NAME=TITLE, such as serial_number=Tag")
    return name, title


def _day(text: str) -> float:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise ValueError(f"write {text!r} as 2026-03-14") from None
    if day > datetime.now().astimezone().date():
        raise ValueError(f"{text} is in the future")
    return datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp()


def _encoding(name: str) -> str:
    try:
        b"text".decode(name, errors="replace")
    except LookupError:
        raise ValueError(f"{name!r} is no known text encoding") from None
    return "utf-8-sig" if codecs.lookup(name).name == "utf-8" else name
