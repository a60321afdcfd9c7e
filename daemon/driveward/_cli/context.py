"""What every command is given: the config, the way to print, and the fleet's history."""

import codecs
import functools
import json
import math
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from importlib.metadata import EntryPoint
from pathlib import Path
from typing import Any, TypeVar

import click

from driveward._config import Config, ConfigSource, find_config, stray_variables
from driveward._contract import Estimator, Settings
from driveward._durations import HOUR, parse_duration
from driveward._errors import InputError, PluginError
from driveward._importing.loader import Loader
from driveward._importing.sources import blamed_on, list_files, open_sources
from driveward._model.snapshot import Snapshot
from driveward._model.source import Source, Spelling
from driveward._registry import Setup, load_entry, load_setup
from driveward._store.database import FILE_NAME, open_store, reading, writing
from driveward._store.fleet import read_fleet
from driveward._store.history import History

S = TypeVar("S", bound=Settings)
Callback = Callable[..., None]


class Context:
    """The first argument of a function under `@command`. `json` says whether `--json` was given."""

    def __init__(self, source: ConfigSource, spelling: Spelling, *, json: bool) -> None:
        self.json = json
        self._source = source
        self._spelling = spelling

    def emit(self, value: Mapping[str, object]) -> None:
        """Print one line of JSON, in which a number that is not finite is `null`."""
        click.echo(json.dumps(_finite(value), allow_nan=False))

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        """Print a table. A heading that starts with `>` aligns its column to the right."""
        from driveward._cli.output import print_table

        print_table(header, rows)

    def settings(self, plugin: str, model: type[S]) -> S:
        """The settings that a plugin has in the config."""
        for installed in self._setup.installed:
            if installed.name == plugin and isinstance(installed.settings, model):
                return installed.settings
        raise PluginError(f"the plugin {plugin} did not load; see `driveward plugins`")

    @property
    def has_store(self) -> bool:
        """Whether there is a store that this user can read."""
        return os.access(self._setup.config.state_dir / FILE_NAME, os.R_OK)

    def snapshot(self, files: Sequence[Path] = (), *, any_age: bool = False) -> Snapshot:
        """Of the store, or else of these history files alone.

        With `any_age`, ages in the files of over 20 years are believed.
        """
        from driveward._store.snapshot import take_snapshot

        config, now = self._setup.config, time.time()
        with open_store(None if files else config.state_dir, create=False) as db:
            if files:
                history = History()
                with self._loader(files, nameless=True) as (loader, found):
                    for file in found:
                        history.absorb(loader.load(file, any_age=any_age))
                with writing(db):
                    history.store(db)
            with reading(db):
                fleet = read_fleet(db, host=config.host, retired_since=now)
                return take_snapshot(db, fleet, now, host=config.host)

    def result(self, estimator: str, snapshot: Snapshot) -> Any:
        """Run an estimator here, after those that it needs, and return its `Findings.result`."""
        enabled = {plugin.name: plugin for plugin in self._setup.enabled(Estimator)}

        @functools.cache
        def run(name: str) -> Any:
            if name not in enabled:
                raise InputError(f"this needs the estimator {name}, which is off or did not load")
            needed = {need: run(need) for need in enabled[name].cls.needs}
            return enabled[name].create().estimate(snapshot, needed).result

        return run(estimator)

    @contextmanager
    def open(self, file: Path) -> Iterator[Source]:
        """A file, unpacked and decoded. An `InputError` from reading it gains the file's name."""
        with closing(
            open_sources(file, self._spelling, lambda name: None, lambda size: None)
        ) as found:
            source = next(found)
            with blamed_on(source.name):
                yield source

    @functools.cached_property
    def _config(self) -> Config:
        """For a command that needs no plugin, and so starts sooner."""
        return self._source.load()

    @functools.cached_property
    def _setup(self) -> Setup:
        return load_setup(self._source)

    @contextmanager
    def _loader(
        self, paths: Sequence[Path], *, nameless: bool
    ) -> Iterator[tuple[Loader, list[Path]]]:
        from driveward._cli.output import progress

        def skip(name: str) -> None:
            click.echo(f"skipped {name}: not a .csv, .tsv, .gz or .zip file", file=sys.stderr)

        files = list_files(paths, skip)
        with progress(sum(file.stat().st_size for file in files if file.is_file())) as advance:
            yield Loader(self._setup, self._spelling, skip, advance, nameless), files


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
            overrides = {"state_dir": state_dir.absolute()} if state_dir else {}
            spelling = Spelling(**{o.name: rest.pop(o.name) for o in spelled if o.name})
            for warning in stray_variables():
                click.echo(f"warning: {warning}", err=True)
            source = ConfigSource(find_config(config), overrides)
            function(Context(source, spelling, json=json), **rest)

        spelled = _spelling_options() if reads_history else []
        made = click.command(name or function.__name__.replace("_", "-"))(callback)
        made.params += [*spelled, *_shared_options()]
        return made

    return decorate


def load_command(entry: EntryPoint) -> click.Command:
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
    ]


def _encoding(name: str) -> str:
    try:
        b"text".decode(name, errors="replace")
    except LookupError:
        raise ValueError(f"{name!r} is no known text encoding") from None
    return "utf-8-sig" if codecs.lookup(name).name == "utf-8" else name


def _finite(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
