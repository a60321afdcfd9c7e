"""On a hub, what only a drive's own host can know of it."""

from collections.abc import Mapping
from sqlite3 import Connection
from typing import NamedTuple

from driveward._store.database import plain_rows


class Facts(NamedTuple):
    label: str = ""
    warranty_until: float | None = None
    removable: bool = False
    concern: str = ""


NO_FACTS = Facts()


def save(db: Connection, facts: Mapping[int, Facts]) -> None:
    gone = ([drive] for drive, each in facts.items() if each == NO_FACTS)
    db.executemany("DELETE FROM relayed_facts WHERE drive = ?", gone)
    db.executemany(
        """REPLACE INTO relayed_facts SELECT ?1, ?2, ?3, ?4, ?5
           EXCEPT SELECT * FROM relayed_facts WHERE drive = ?1""",
        ([drive, *each] for drive, each in facts.items() if each != NO_FACTS),
    )


def by_drive(db: Connection) -> dict[int, Facts]:
    return {row[0]: Facts._make(row[1:]) for row in plain_rows(db, "SELECT * FROM relayed_facts")}
