"""A round's tables in one SQLite file, which the worker writes and the API and `status` query.

The file is never changed, only replaced, so a reader needs no lock and sees one round.
"""

import json
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from itertools import count, repeat
from pathlib import Path
from typing import Any

from driveward._durations import HOUR
from driveward._errors import StoreError
from driveward._report.tables import Table
from driveward._store.database import insert

STALE_AFTER_SECONDS = 2 * HOUR
"""There is a round at least every hour."""

_FILE_NAME = "report.db"
_DRAFT_NAME = "report.db.new"
_FAULTS_NAME = "faults.json"

# A table is a run of entries, so that a page of it costs the same at any depth. A row's values
# are kept apart, so that a search reads little of the file, and its keys once for the table.
_SCHEMA = """
    PRAGMA page_size = 16384;
    PRAGMA journal_mode = OFF;
    PRAGMA synchronous = OFF;
    PRAGMA temp_store = MEMORY;
    CREATE TABLE summary (json TEXT NOT NULL);
    CREATE TABLE runs (name TEXT PRIMARY KEY, keys TEXT, start INTEGER, stop INTEGER);
    CREATE TABLE entries (
        id INTEGER PRIMARY KEY, name TEXT, state TEXT, host TEXT, words TEXT, body INTEGER);
    CREATE TABLE bodies (id INTEGER PRIMARY KEY, json BLOB);
"""


@dataclass(frozen=True, kw_only=True)
class Summary:
    """`revision` is that of the store. `states` counts the drives, and so does `simulated`.

    `track_record` has the fields of a `TrackRecord`. `columns` describes those that plugins
    have added to the drives.
    """

    time: float
    revision: int
    states: Mapping[str, int]
    simulated: int
    track_record: Mapping[str, Any] | None = None
    columns: Sequence[Mapping[str, str]] = ()


@dataclass(frozen=True, kw_only=True)
class Query:
    """The rows that have all the words of `search`, and each of these values that is given."""

    search: str = ""
    name: str | None = None
    state: str | None = None
    host: str | None = None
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
        runs = self._db.execute("SELECT name, start, stop FROM runs")
        return {name: range(start, stop) for name, start, stop in runs}

    def count(self, table: str, query: Query) -> int:
        """Before the offset and the limit."""
        tests, values = _filters(query)
        ids = self.tables[table]
        if not tests:
            return len(ids)
        sql = f"SELECT count(*) FROM entries WHERE id >= ? AND id < ? {tests}"
        return int(self._db.execute(sql, [ids.start, ids.stop, *values]).fetchone()[0])

    def rows(self, table: str, query: Query = EVERYTHING) -> Iterator[dict[str, Any]]:
        (listed,) = self._db.execute("SELECT keys FROM runs WHERE name = ?", [table]).fetchone()
        keys = json.loads(listed)
        tests, values = _filters(query)
        ids = self.tables[table]
        start, skip = (ids.start, query.offset) if tests else (ids.start + query.offset, 0)
        found = self._db.execute(
            f"""SELECT (SELECT json FROM bodies WHERE bodies.id = body) FROM entries
                WHERE id >= ? AND id < ? {tests} ORDER BY id LIMIT ? OFFSET ?""",
            [start, ids.stop, *values, -1 if query.limit is None else query.limit, skip],
        )
        return (dict(zip(keys, json.loads(body), strict=True)) for (body,) in found)


@contextmanager
def open_report(folder: Path) -> Iterator[Report]:
    path = folder.absolute() / _FILE_NAME
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro&immutable=1", uri=True)) as db:
            yield Report(db)
    except sqlite3.DatabaseError as error:
        raise StoreError(f"{path}: {error}") from error


def save_report(folder: Path, summary: Summary, tables: Mapping[str, Table]) -> None:
    draft = folder / _DRAFT_NAME
    try:
        draft.unlink(missing_ok=True)
        with closing(sqlite3.connect(draft)) as db, db:
            db.executescript(_SCHEMA)
            db.execute("INSERT INTO summary VALUES (?)", [json.dumps(asdict(summary))])
            start = 1  # As SQLite counts.
            for name, table in tables.items():
                start = _add(db, name, table, start)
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


def _add(db: sqlite3.Connection, name: str, table: Table, start: int) -> int:
    """Returns the id at which the next table starts."""
    from pydantic_core import to_json  # `status` only reads, and starts sooner without it.

    columns, stop = table.columns, start + len(table.order)
    keys = json.dumps(list(columns))
    db.execute("INSERT INTO runs VALUES (?, ?, ?, ?)", (name, keys, start, stop))
    if not table.order:
        return stop

    def texts(key: str) -> Iterator[str]:
        values = columns.get(key) or repeat("")
        return (value if isinstance(value, str) else "" for value in values)

    words = map(" ".join, zip(*map(texts, table.searched), strict=True))
    names = map(str, next(iter(columns.values())))
    entries = list(
        zip(names, texts("state"), texts("host"), map(str.casefold, words), count(start))
    )
    listed = list(map(entries.__getitem__, table.order))
    insert(db, "entries", ("name", "state", "host", "words", "body"), listed)
    bodies = map(partial(to_json, inf_nan_mode="null"), zip(*columns.values(), strict=True))
    db.executemany("INSERT INTO bodies VALUES (?, ?)", enumerate(bodies, start))
    return stop


def _filters(query: Query) -> tuple[str, list[str]]:
    wanted = [
        ("name = ?", query.name),
        ("state = ?", query.state),
        ("host = ?", query.host),
        *(("instr(words, ?)", word) for word in query.search.casefold().split()),
    ]
    given = [(test, value) for test, value in wanted if value is not None]
    return " ".join(f"AND {test}" for test, _ in given), [value for _, value in given]
