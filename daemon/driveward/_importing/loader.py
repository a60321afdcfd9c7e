"""Handing each table to the importer that knows its format."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from sqlite3 import Connection

from driveward._contract import Importer
from driveward._errors import InputError, describe
from driveward._importing.sources import blamed_on, open_sources
from driveward._importing.workbooks import Sheet
from driveward._model.imported import DriveDays, Imported, PastEvent, Source, Spelling
from driveward._registry import Setup
from driveward._store.database import writing
from driveward._store.ingest.history import History, Tally

_IMPORTER_FAULTS = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


@dataclass
class Account:
    """How one table was read. `columns` has each title with what it was taken as, if anything."""

    source: str
    importer: str
    columns: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def doubts(self) -> list[str]:
        ignored = ", ".join(repr(title) for title, taken_as in self.columns if not taken_as)
        return [f"not read: {ignored}; --column names a column"] * bool(ignored) + self.warnings

    def listening(self, source: Source) -> Source:
        return replace(
            source,
            note_column=lambda *noted: self.columns.append(noted),
            warn=self.warnings.append,
        )


@dataclass
class Loader:
    """With `nameless`, a row without a serial number is taken as a drive of its own.

    That is good for one fit, but not for the store, where the next import could not match it.
    """

    setup: Setup
    spelling: Spelling
    skip: Callable[[str], None]
    advance: Callable[[int], None]
    nameless: bool = False
    accounts: list[Account] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._stand_in_serials = (f"row {n}" for n in count(1))

    def load(self, path: Path, *, any_age: bool = False) -> History:
        """Read a file whole before any of it is stored, so that a bad one stores nothing."""
        return History(self._records(path), any_age=any_age)

    def _records(self, path: Path) -> Iterator[Imported]:
        """A workbook may have sheets of notes and charts beside its tables."""
        unknown_sheets, any_known = [], False
        for source in open_sources(path, self.spelling, self.skip, self.advance):
            with blamed_on(source.name):
                try:
                    name, importer = self._choose(source)
                except InputError as error:
                    if not isinstance(source, Sheet):
                        raise
                    unknown_sheets.append((source.name, error))
                    continue
                any_known = True
                self.accounts.append(account := Account(source.name, name))
                try:
                    records = importer.read(account.listening(source))
                    yield from (self._named(record, source) for record in records)
                except UnicodeError:
                    raise
                except _IMPORTER_FAULTS as error:
                    raise InputError(f"the {name} importer failed: {describe(error)}") from error
        for sheet, refusal in unknown_sheets:
            if not any_known:
                raise InputError(f"{sheet}: {refusal}")
            self.skip(sheet)

    def _choose(self, source: Source) -> tuple[str, Importer]:
        formats = [
            f"{plugin.name} (did not load: {plugin.error})"
            for plugin in self.setup.broken
            if plugin.kind == "importers"
        ]
        for plugin in self.setup.enabled(Importer):
            try:
                importer = plugin.create()
                if importer.accepts(source):
                    return plugin.name, importer
                formats.append(importer.expects)
            except Exception as error:  # noqa: BLE001 - the other importers still get their turn
                formats.append(f"{plugin.name} (failed: {describe(error)})")
        raise InputError(f"row 1: not a format that driveward knows. It reads {_either(formats)}")

    def _named(self, record: Imported, source: Source) -> Imported:
        if isinstance(record, PastEvent):
            return replace(record, origin=f"{source.name}: {record.origin}")
        if isinstance(record, DriveDays) or (record.drive.serial and record.drive.model):
            return record
        if not self.nameless:
            raise InputError(
                "the header needs serial_number and model columns, "
                "so that a drive is known again in the next import"
            )
        serial = record.drive.serial or next(self._stand_in_serials)
        return replace(record, drive=replace(record.drive, serial=serial))


def _either(formats: Sequence[str]) -> str:
    return "; or ".join(formats) or "nothing, since every importer is switched off"


# Daily files list the same drives over and over. A quarter of them costs one write for each drive.
_FILES_AT_ONCE = 92
# Room for the indexes of a large fleet, which are written all over.
_CACHE_KIB = 64 * 1024


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    """The search for garbage would walk the rows again and again, and find none."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@_seldom_collecting()
def import_files(
    db: Connection, loader: Loader, files: Sequence[Path]
) -> tuple[Tally, list[tuple[Path, str]]]:
    """Files with events wait for the rest, which may bring the drives that they name."""
    db.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
    tally, refusals, waiting = Tally(), [], []
    for first in range(0, len(files), _FILES_AT_ONCE):
        batch = History()
        for file in files[first : first + _FILES_AT_ONCE]:
            try:
                history = loader.load(file)
            except InputError as error:
                refusals.append((file, str(error)))
                continue
            if history.has_events:
                waiting.append((file, history))
            else:
                batch.absorb(history)
        with writing(db):
            batch.store(db, tally)
    for file, history in waiting:
        try:
            with writing(db):
                history.store(db, tally)
        except InputError as error:
            refusals.append((file, str(error)))
    return tally, refusals
