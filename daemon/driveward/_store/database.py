"""Opening the store, and transactions on it."""

import os
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path
from sqlite3 import Connection
from typing import TypeVar

from driveward._errors import DamagedStoreError, StoreError
from driveward._store.migrating import migrate

FILE_NAME = "driveward.db"

_BUSY_SECONDS = 60.0
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_UNEXPLAINED = (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_IOERR)
_LEAST_FREE_BYTES = 2**20

_TURN_SECONDS, _RETRY_SECONDS = 0.4, 0.005

_writers: dict[Connection, float] = {}
"""Those of this process that hold the lock, and since when."""

T = TypeVar("T")


@contextmanager
def open_store(state_dir: Path | None, *, create: bool = True) -> Iterator[Connection]:
    """A connection for this thread. Without `state_dir`, the store is a scratch one in memory."""
    path = state_dir / FILE_NAME if state_dir else ":memory:"
    if state_dir:
        _prepare(state_dir, create=create)
    try:
        with closing(sqlite3.connect(path, timeout=_BUSY_SECONDS, isolation_level=None)) as db:
            db.row_factory = sqlite3.Row
            migrate(db, path)
            db.execute("PRAGMA foreign_keys = ON")
            db.execute("PRAGMA synchronous = FULL")
            yield db
    except sqlite3.DatabaseError as error:
        code, text = getattr(error, "sqlite_errorcode", 0) & 0xFF, f"{path}: {error}"
        if code in _UNEXPLAINED and state_dir and (trouble := disk_trouble(state_dir)):
            text += f"; its disk is {trouble}"
        raise (DamagedStoreError if code in _DAMAGE else StoreError)(text) from error


def disk_trouble(state_dir: Path) -> str:
    """Whether its disk is "full" or "read-only"; empty if it is neither."""
    try:
        disk = os.statvfs(state_dir)
    except OSError:
        return ""
    if disk.f_flag & os.ST_RDONLY:
        return "read-only"
    return "full" if disk.f_bavail * disk.f_frsize < _LEAST_FREE_BYTES else ""


def make_state_dir(state_dir: Path) -> None:
    try:
        state_dir.mkdir(mode=0o750, parents=True, exist_ok=True)
    except OSError as error:
        raise _unusable(state_dir, error) from error


@contextmanager
def writing(db: Connection) -> Iterator[None]:
    """All or nothing. A change also moves the revision, by which the daemon sees it."""
    with writing_quietly(db), announcing(db):
        yield


@contextmanager
def writing_quietly(db: Connection) -> Iterator[None]:
    """All or nothing, for what is no news to the estimators."""
    _begin(db)
    try:
        with db:
            yield
    finally:
        _writers.pop(db, None)


def in_turns(db: Connection, items: Sequence[T], size: int = 1000) -> Iterator[Sequence[T]]:
    """In batches. Between two, a write that has grown long commits, and lets other writers in.

    So that write is no longer all or nothing, and what it has read may change meanwhile.
    """
    for first in range(0, len(items), size):
        if first and db in _writers and time.monotonic() - _writers[db] > _TURN_SECONDS:
            db.commit()
            del _writers[db]
            time.sleep(3 * _RETRY_SECONDS)
            _begin(db)
        yield items[first : first + size]


@contextmanager
def announcing(db: Connection) -> Iterator[None]:
    before = db.total_changes
    yield
    if db.total_changes != before:
        announce(db)


def announce(db: Connection) -> None:
    db.execute("UPDATE meta SET revision = revision + 1")


@contextmanager
def reading(db: Connection) -> Iterator[None]:
    """Several queries on one state of the store, whatever is written meanwhile."""
    with db:
        db.execute("BEGIN")
        yield


def plain_rows(db: Connection, query: str, *values: object) -> sqlite3.Cursor:
    """As tuples, which are quicker than rows with names."""
    cursor = db.cursor()
    cursor.row_factory = None
    return cursor.execute(query, values)


def last_written(state_dir: Path) -> int | None:
    """When its log was, in nanoseconds."""
    try:
        return os.stat(f"{state_dir}/{FILE_NAME}-wal").st_mtime_ns  # noqa: PTH116 - it is quicker
    except OSError:
        return None


def revision(db: Connection) -> int:
    return int(db.execute("SELECT revision FROM meta").fetchone()[0])


def _begin(db: Connection) -> None:
    """SQLite's own waiting backs off so far that it would miss the gaps between two turns."""
    assert not db.in_transaction
    since = time.monotonic()
    db.execute("PRAGMA busy_timeout = 0")
    try:
        while not db.in_transaction:
            since = time.monotonic() if _writers else since  # Our own are waited out.
            try:
                db.execute("BEGIN IMMEDIATE")
            except sqlite3.OperationalError as error:
                is_busy = error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY
                if not is_busy or time.monotonic() - since > _BUSY_SECONDS:
                    raise
                time.sleep(_RETRY_SECONDS)
    finally:
        db.execute(f"PRAGMA busy_timeout = {_BUSY_SECONDS * 1000:.0f}")
    _writers[db] = time.monotonic()


def _prepare(state_dir: Path, *, create: bool) -> None:
    if create:
        make_state_dir(state_dir)
        return
    try:
        (state_dir / FILE_NAME).stat()
    except FileNotFoundError as error:
        raise StoreError(
            f"{state_dir} holds no store yet: start `driveward run`, "
            "or name the right place with --config or --state-dir"
        ) from error
    except OSError as error:
        raise _unusable(state_dir, error) from error


def _unusable(state_dir: Path, error: OSError) -> StoreError:
    return StoreError(
        f"{state_dir}: {error.strerror}; run as its owner, or set state_dir to another directory"
    )


_MOST_VARIABLES = 999  # In a statement, before SQLite 3.32.


def insert(
    db: Connection,
    table: str,
    columns: Sequence[str],
    rows: Sequence[Sequence[object]],
    *,
    replacing: bool = False,
    **constants: str | int,
) -> None:
    """Many to a statement, which takes half the time of `executemany`.

    The columns in `constants` have the same value in every row. `OR FAIL` spares SQLite a journal
    for each statement, and leaves it to the caller's transaction to undo a part.
    """
    step = (_MOST_VARIABLES - len(constants)) // len(columns)
    names = ", ".join([*constants, *columns])
    slots = f"({', '.join('?' * len(columns))})"
    for first in range(0, len(rows), step):
        some = rows[first : first + step]
        db.execute(
            f"""INSERT OR {"REPLACE" if replacing else "FAIL"} INTO {table} ({names})
                SELECT {"?, " * len(constants)} * FROM (VALUES {", ".join([slots] * len(some))})""",
            [*constants.values(), *chain.from_iterable(some)],
        )
