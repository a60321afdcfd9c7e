"""Failures, replacements, acknowledgements and their withdrawals."""

import json
from collections.abc import Mapping, Sequence
from sqlite3 import Connection, Row

from driveward._model.status import Event, EventKind, Witness
from driveward._text import printable


def add(
    db: Connection,
    drive: int,
    kind: EventKind,
    witness: Witness,
    *,
    time: float | None,
    age_hours: float | None = None,
    note: str = "",
    withdraws: int | None = None,
    counters: Mapping[str, float] | None = None,
) -> Event:
    cursor = db.execute(
        """INSERT INTO events (drive, kind, witness, time, age_hours, note, withdraws, counters)
           VALUES (?, ?, ?, ?, ?, ?, ?, ?)""",
        [
            drive,
            kind,
            witness,
            time,
            age_hours,
            printable(note),
            withdraws,
            json.dumps(counters or {}),
        ],
    )
    return _event(db.execute("SELECT * FROM events WHERE id = ?", [cursor.lastrowid]).fetchone())


def withdraw(
    db: Connection, drive: int, event: Event, witness: Witness, *, time: float, note: str
) -> Event:
    return add(db, drive, EventKind.WITHDRAWAL, witness, time=time, note=note, withdraws=event.id)


def of_drive(db: Connection, drive: int) -> list[Event]:
    rows = db.execute("SELECT * FROM events WHERE drive = ? ORDER BY id", [drive])
    return [_event(row) for row in rows]


def standing(db: Connection, drive: int) -> list[Event]:
    """The events that have not been withdrawn, oldest first."""
    rows = db.execute("SELECT * FROM standing_events WHERE drive = ? ORDER BY id", [drive])
    return [_event(row) for row in rows]


def among(db: Connection, drives: Sequence[int]) -> set[int]:
    """Those that have any."""
    query = "SELECT drive FROM json_each(?) CROSS JOIN events ON drive = value"
    return {row[0] for row in db.execute(query, [json.dumps(drives)])}


def by_drive(db: Connection, kind: EventKind, *, last: bool = False) -> dict[int, Event]:
    """Each drive's first standing event of this kind, or its `last`."""
    rows = db.execute("SELECT * FROM standing_events WHERE kind = ? ORDER BY id", [kind]).fetchall()
    return {row["drive"]: _event(row) for row in (rows if last else reversed(rows))}


def _event(row: Row) -> Event:
    return Event(
        id=row["id"],
        kind=EventKind(row["kind"]),
        witness=Witness(row["witness"]),
        time=row["time"],
        age_hours=row["age_hours"],
        note=row["note"],
        withdraws=row["withdraws"],
        counters=json.loads(row["counters"]),
    )
