"""On a hub, the parts of other hosts' daemons that fail: plugins by name, or the store."""

from collections.abc import Set
from sqlite3 import Connection

from driveward._store.database import plain_rows

Fault = tuple[str, str]
"""A host and its part."""


def read_all(db: Connection) -> list[Fault]:
    return plain_rows(db, "SELECT host, part FROM host_faults ORDER BY host, part").fetchall()


def save_all(db: Connection, faults: Set[Fault]) -> None:
    stored = set(read_all(db))
    db.executemany("DELETE FROM host_faults WHERE host = ? AND part = ?", stored - faults)
    db.executemany("INSERT INTO host_faults VALUES (?, ?)", faults - stored)
