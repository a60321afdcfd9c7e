"""A round's tables in one SQLite file, which the worker writes and the API and `status` query.

The file is never changed, only replaced, so a reader needs no lock and sees one round.
"""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from driveward._durations import HOUR
from driveward._errors import StoreError
from driveward._export.tables import Entry

STALE_AFTER_SECONDS = 2 * HOUR
"""There is a round at least every hour."""

_FILE_NAME = "report.db"
_DRAFT_NAME = "report.db.new"
_FAULTS_NAME = "faults.json"

# A table is a run of ids, so that a page of it costs the same at any depth. The JSON is kept
# apart, so that a search reads a tenth of the file.
_SCHEMA = """
    PRAGMA journal_mode = OFF;
    PRAGMA synchronous = OFF;
    PRAGMA temp_store = MEMORY;
    CREATE TABLE summary (json TEXT NOT NULL);
    CREATE TABLE runs (name TEXT PRIMARY KEY, start INTEGER NOT NULL, stop INTEGER NOT NULL);
    CREATE TABLE entries (id INTEGER PRIMARY KEY, name TEXT NOT NULL, state TEXT, words TEXT);
    CREATE TABLE bodies (id INTEGER PRIMARY KEY, json TEXT NOT NULL);
"""


@dataclass(frozen=True, kw_only=True)
class Summary:
    """`revision` is that of the store. `states` counts the drives, and so does `simulated`."""

    time: float
    revision: int
    states: Mapping[str, int]
    simulated: int


@dataclass(frozen=True, kw_only=True)
class Query:
    """The rows that have all the words of `search`, and this `name` and `state` if given."""

    search: str = ""
    name: str | None = None
    state: str | None = None
    offset: int = 0
    limit: int | None = None


EVERYTHING = Query()


class Report:
    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    @cached_property
    def summary(self) -> Summary:
        return Summary(**json.loads(self._db.execute("SELECT json FROM summary").fetchone()[0]))

    @cached_property
    def tables(self) -> dict[str, range]:
        return {name: range(*ends) for name, *ends in self._db.execute("SELECT * FROM runs")}

    def count(self, table: str, query: Query) -> int:
        """Before the offset and the limit."""
        tests, values = _filters(query)
        ids = self.tables[table]
        if not tests:
            return len(ids)
        sql = f"SELECT count(*) FROM entries WHERE id >= ? AND id < ? {tests}"
        return int(self._db.execute(sql, [ids.start, ids.stop, *values]).fetchone()[0])

    def texts(self, table: str, query: Query = EVERYTHING) -> Iterator[str]:
        """Each row as JSON, in the table's order."""
        tests, values = _filters(query)
        ids = self.tables[table]
        start, skip = (ids.start, query.offset) if tests else (ids.start + query.offset, 0)
        found = self._db.execute(
            f"""SELECT json FROM bodies WHERE id IN (
                    SELECT id FROM entries WHERE id >= ? AND id < ? {tests}
                    ORDER BY id LIMIT ? OFFSET ?)
                ORDER BY id""",
            [start, ids.stop, *values, -1 if query.limit is None else query.limit, skip],
        )
        return (text for (text,) in found)

    def rows(self, table: str, query: Query = EVERYTHING) -> Iterator[dict[str, Any]]:
        return map(json.loads, self.texts(table, query))


@contextmanager
def open_report(folder: Path) -> Iterator[Report]:
    path = folder.absolute() / _FILE_NAME
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro&immutable=1", uri=True)) as db:
            yield Report(db)
    except sqlite3.DatabaseError as error:
        raise StoreError(f"{path}: {error}") from error


def save_report(folder: Path, summary: Summary, tables: Mapping[str, Iterable[Entry]]) -> None:
    draft = folder / _DRAFT_NAME
    try:
        draft.unlink(missing_ok=True)
        with closing(sqlite3.connect(draft)) as db, db:
            db.executescript(_SCHEMA)
            db.execute("INSERT INTO summary VALUES (?)", [json.dumps(asdict(summary))])
            _fill(db, tables)
            db.execute("CREATE INDEX entries_by_name ON entries (name)")
        draft.replace(folder / _FILE_NAME)
    except (OSError, sqlite3.DatabaseError) as error:
        with suppress(OSError):
            draft.unlink()  # On a full disk, the store needs the room more.
        raise StoreError(f"cannot write {folder / _FILE_NAME}: {error}") from error


def discard_report(folder: Path) -> None:
    for name in (_FILE_NAME, _FAULTS_NAME):
        with suppress(OSError):
            (folder / name).unlink()


def save_faults(folder: Path, faults: Mapping[str, str]) -> None:
    """They change between rounds, so they have a file of their own."""
    draft = folder / f"{_FAULTS_NAME}.new"
    draft.write_text(json.dumps(faults))
    draft.replace(folder / _FAULTS_NAME)


def load_faults(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / _FAULTS_NAME).read_text()))
    except (OSError, ValueError):
        return {}


def _fill(db: sqlite3.Connection, tables: Mapping[str, Iterable[Entry]]) -> None:
    at = 0
    for table, entries in tables.items():
        start = at
        for name, state, words, text in entries:
            db.execute("INSERT INTO entries VALUES (?, ?, ?, ?)", (at, name, state, words))
            db.execute("INSERT INTO bodies VALUES (?, ?)", (at, text))
            at += 1
        db.execute("INSERT INTO runs VALUES (?, ?, ?)", (table, start, at))


def _filters(query: Query) -> tuple[str, list[str]]:
    wanted = [
        ("name = ?", query.name),
        ("state = ?", query.state),
        *(("instr(words, ?)", word) for word in query.search.casefold().split()),
    ]
    given = [(test, value) for test, value in wanted if value is not None]
    return " ".join(f"AND {test}" for test, _ in given), [value for _, value in given]
