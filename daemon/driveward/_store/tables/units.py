"""What happened to units that are repaired: arrays, hosts and enclosures."""

from sqlite3 import Connection, Row

from driveward._errors import InputError
from driveward._model.snapshot import UnitEvent
from driveward._model.status import EventKind
from driveward._text import printable

_STANDING = """
    SELECT * FROM unit_events AS event
    WHERE kind != 'withdrawal' AND NOT EXISTS (SELECT 1 FROM unit_events WHERE withdraws = event.id)
    ORDER BY time, id
"""


def record(db: Connection, unit: str, kind: EventKind, *, time: float, note: str) -> int:
    """A unit is up or down, so failures and repairs must take turns."""
    past = _of_unit(db, unit)
    if past and time < past[-1]["time"]:
        raise InputError(f"{unit} has a later event; record a unit's events in their order")
    down = bool(past) and past[-1]["kind"] == EventKind.FAILURE
    if kind is EventKind.FAILURE and down:
        raise InputError(f"{unit} is down already; record its repair or replacement first")
    if kind is EventKind.REPAIR and not down:
        raise InputError(f"{unit} is not down; record its failure first")
    return _add(db, unit, kind, time, note, None)


def withdraw_last(db: Connection, unit: str, *, time: float, note: str) -> Row:
    past = _of_unit(db, unit)
    if not past:
        raise InputError(f"nothing to withdraw: the unit {unit!r} has no standing event")
    _add(db, unit, EventKind.WITHDRAWAL, time, note, past[-1]["id"])
    return past[-1]


def read_all(db: Connection) -> dict[str, tuple[UnitEvent, ...]]:
    units: dict[str, tuple[UnitEvent, ...]] = {}
    for row in db.execute(_STANDING):
        units[row["unit"]] = (*units.get(row["unit"], ()), UnitEvent(row["kind"], row["time"]))
    return units


def _of_unit(db: Connection, unit: str) -> list[Row]:
    return [row for row in db.execute(_STANDING) if row["unit"] == printable(unit)]


def _add(
    db: Connection, unit: str, kind: EventKind, time: float, note: str, withdraws: int | None
) -> int:
    cursor = db.execute(
        "INSERT INTO unit_events (unit, kind, time, note, withdraws) VALUES (?, ?, ?, ?, ?)",
        [printable(unit), kind, time, printable(note), withdraws],
    )
    assert cursor.lastrowid is not None
    return cursor.lastrowid
