"""What every command is given: the config, the way to print, and the fleet's history."""

import functools
import json
import math
import os
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import click

from driveward._cli.output import print_table, progress
from driveward._config.files import likely_state_dir
from driveward._errors import InputError, PluginError
from driveward._model.arrays import WatchedArray
from driveward._model.imported import Source, Spelling
from driveward._model.snapshot import Snapshot
from driveward._store.database import FILE_NAME, open_store, reading, writing
from driveward._store.lock import daemon_is_running
from driveward._store.tables import arrays, drives, watched
from driveward._text import printable

# The rest is imported where it is used, since every command waits for this module.
if TYPE_CHECKING:
    from driveward._config.model import Config
    from driveward._config.source import ConfigSource
    from driveward._contract import Settings
    from driveward._importing.loader import Loader
    from driveward._registry import Setup

S = TypeVar("S", bound="Settings")


class WatchedDrive(NamedTuple):
    """`slot` is the bay in which it was last seen, if that is known."""

    name: str
    serial: str
    host: str
    slot: str
    is_local: bool
    devices: tuple[str, ...]


class Context:
    """The first argument of a function under `@command`. `json` says whether `--json` was given."""

    def __init__(
        self, file: Path | None, state_dir: Path | None, spelling: Spelling, *, json: bool
    ) -> None:
        self.json = json
        self._file, self._given_state_dir = file, state_dir
        self._spelling = spelling

    def emit(self, value: Mapping[str, object]) -> None:
        """Print one line of JSON, in which a number that is not finite is `null`."""
        click.echo(json.dumps(_finite(value), allow_nan=False))

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        """Print a table. A heading that starts with `>` aligns its column to the right."""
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
        return os.access(self._config.state_dir / FILE_NAME, os.R_OK)

    def snapshot(self, files: Sequence[Path] = (), *, any_age: bool = False) -> Snapshot:
        """Of the store, or else of these history files alone.

        With `any_age`, ages in the files of over 20 years are believed.
        """
        from driveward._store.ingest.history import History
        from driveward._store.snapshot.fleet import read_fleet
        from driveward._store.snapshot.take import take_snapshot

        config, now = self._config, time.time()
        with open_store(None if files else config.state_dir, create=False) as db:
            if files:
                history = History()
                with self._loader(files, nameless=True) as (loader, found):
                    for file in found:
                        history.absorb(loader.load(file, any_age=any_age))
                with writing(db):
                    history.store(db)
            with reading(db):
                fleet = read_fleet(
                    db, host=config.host, retired_since=now, expected=config.expectations
                )
                return take_snapshot(db, fleet, now, host=config.host)

    def drive(self, wanted: str) -> WatchedDrive:
        """The watched drive that a person means by a name, a serial number or a device."""
        with open_store(self._config.state_dir, create=False) as db:
            row = drives.find(db, wanted)
            if (watch := watched.load(db, row["id"])) is None:
                raise InputError(f"{row['name']} is not watched: it is imported history")
        host = watch.host or self._config.host
        return WatchedDrive(
            row["name"], row["serial"], host, watch.slot, not watch.host, tuple(watch.paths)
        )

    def arrays(self) -> Sequence[WatchedArray]:
        """This host's, as their collectors last reported them."""
        with open_store(self._config.state_dir, create=False) as db:
            return arrays.read_own(db)

    def result(self, estimator: str, snapshot: Snapshot) -> Any:
        """Run an estimator here, after those that it needs or wants, and return its result."""
        from driveward._estimation import result_of

        return result_of(estimator, self._setup, snapshot)

    @contextmanager
    def open(self, file: Path) -> Iterator[Source]:
        """A file, unpacked and decoded. An `InputError` from reading it gains the file's name."""
        from driveward._importing.sources import blamed_on, open_sources

        with closing(
            open_sources(file, self._spelling, lambda name: None, lambda size: None)
        ) as found:
            source = next(found)
            with blamed_on(source.name):
                yield source

    @functools.cached_property
    def _source(self) -> "ConfigSource":
        from driveward._config.source import ConfigSource

        return ConfigSource(self._file).overriding(state_dir=self._given_state_dir)

    @functools.cached_property
    def _state_dir(self) -> Path:
        """Where a daemon is found at work, the rest of the config need not be checked."""
        likely = self._given_state_dir or likely_state_dir(self._file)
        return likely if likely and daemon_is_running(likely) else self._config.state_dir

    @functools.cached_property
    def _config(self) -> "Config":
        """For a command that needs no plugin, and so starts sooner."""
        return self._source.load()

    @functools.cached_property
    def _setup(self) -> "Setup":
        from driveward._registry import load_setup

        return load_setup(self._source)

    @contextmanager
    def _loader(
        self, paths: Sequence[Path], *, nameless: bool
    ) -> "Iterator[tuple[Loader, list[Path]]]":
        from driveward._importing.loader import Loader
        from driveward._importing.sources import list_files

        def skip(name: str) -> None:
            click.echo(f"skipped {name}: not a table of history", file=sys.stderr)

        files = list_files(paths, skip)
        with progress(sum(file.stat().st_size for file in files if file.is_file())) as advance:
            yield (loader := Loader(self._setup, self._spelling, skip, advance, nameless)), files
        for account in loader.accounts:
            for doubt in account.doubts:
                click.echo(f"warning: {account.source}: {printable(doubt)}", err=True)


def _finite(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
