"""On a hub, the parts of other hosts' daemons that fail: plugins by name, or the store."""

import json
from collections.abc import Collection, Set
from sqlite3 import Connection

from driveward._store.database import insert, plain_rows

Fault = tuple[str, str]
"""A host and its part."""


def read_all(db: Connection) -> list[Fault]:
    query = "SELECT DISTINCT host, part FROM host_faults ORDER BY host, part"
    return plain_rows(db, query).fetchall()


def save_all(db: Connection, collector: str, faults: Set[Fault]) -> None:
    own = "FROM host_faults WHERE collector = ?"
    if faults != set(plain_rows(db, f"SELECT host, part {own}", collector)):
        db.execute(f"DELETE {own}", [collector])
        insert(db, "host_faults", ("host", "part"), list(faults), collector=collector)


def forget_all_but(db: Connection, collectors: Collection[str]) -> None:
    query = "DELETE FROM host_faults WHERE collector NOT IN (SELECT value FROM json_each(?))"
    db.execute(query, [json.dumps(list(collectors))])
