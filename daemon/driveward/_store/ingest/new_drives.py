"""History on its way to the store as plain rows, and adding its drives in bulk.

Two cases leave no doubt and are done in bulk: a drive that is stored under the very same name,
and a serial number that was never seen. The rest go through `drives.add` one by one.
"""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from sqlite3 import Connection

from driveward._model.names import drive_name, model_key
from driveward._model.observations import Drive, DriveKind, PastReading
from driveward._store.database import insert
from driveward._store.tables import drives
from driveward._text import printable

Name = tuple[str, str]
"""A model and a serial number, as a file spells them."""


@dataclass
class Past:
    """`drives` has every drive that the rest names, with a `Drive` where more is known of it."""

    drives: dict[Name, Drive | None] = field(default_factory=dict)
    service: list[tuple[Name, float, float]] = field(default_factory=list)
    conditions: list[tuple[Name, float, str]] = field(default_factory=list)
    readings: list[tuple[Name, PastReading]] = field(default_factory=list)
    failures: list[tuple[Name, float | None, float | None]] = field(default_factory=list)
    """Each one's time and age."""
    seen_at: list[tuple[Name, float]] = field(default_factory=list)
    too_old: set[Name] = field(default_factory=set)

    def absorb(self, other: "Past") -> None:
        for name, drive in other.drives.items():
            self.drives[name] = self.drives.get(name) or drive
        self.service += other.service
        self.conditions += other.conditions
        self.readings += other.readings
        self.failures += other.failures
        self.seen_at += other.seen_at
        self.too_old |= other.too_old


_NEEDS_NO_CLEANING = re.compile(r"[A-Z0-9][A-Z0-9-]{0,62}[A-Z0-9]")


def find_or_add(
    db: Connection, named: Mapping[Name, Drive | None], *, simulated: bool
) -> tuple[dict[Name, int], set[int]]:
    """Each drive's id, and the ids that are new."""
    first_new = db.execute("SELECT coalesce(max(id), 0) + 1 FROM drives").fetchone()[0]
    bare = [name for name, drive in named.items() if drive is None]
    ids, unseen = _look_up(db, bare)
    ids |= _add_all(db, unseen, first_new, simulated=simulated)
    for name in [name for name in named if name not in ids]:
        drive = named[name] or Drive(model=name[0], serial=name[1])
        stored = [row["id"] for row in drives.namesakes(db, drive) if not row["weak_identity"]]
        ids[name] = stored[0] if stored else drives.add(db, drive, simulated=simulated)
    return ids, {drive_id for drive_id in ids.values() if drive_id >= first_new}


def _look_up(db: Connection, names: list[Name]) -> tuple[dict[Name, int], list[Name]]:
    """The ids of the first case, and the names of the second."""
    rows = db.execute(
        """SELECT wanted.key, drives.id, model, weak_identity
           FROM json_each(?) AS wanted CROSS JOIN drives ON serial = wanted.value""",
        [json.dumps([serial for _, serial in names])],
    ).fetchall()
    matches = Counter(row[0] for row in rows)
    ids = {
        names[at]: drive_id
        for at, drive_id, model, weak in rows
        if matches[at] == 1 and model == names[at][0] and not weak
    }
    return ids, [name for at, name in enumerate(names) if at not in matches]


def _add_all(
    db: Connection, unseen: Iterable[Name], first_id: int, *, simulated: bool
) -> dict[Name, int]:
    """Those whose name in the store is quickly told, and free."""
    by_serial: dict[str, tuple[str, str, str]] = {}
    for model, serial in unseen:
        if (stem := _stem(model)) and _NEEDS_NO_CLEANING.fullmatch(serial):
            by_serial.setdefault(serial, (f"{stem}_{serial}", model, serial))
    query = "SELECT name FROM json_each(?) CROSS JOIN drives ON name = value"
    wanted = json.dumps([row[0] for row in by_serial.values()])
    taken = {row[0] for row in db.execute(query, [wanted])}
    free = (row for row in by_serial.values() if row[0] not in taken)
    rows = [(drive_id, *row) for drive_id, row in enumerate(free, first_id)]
    insert(
        db,
        "drives",
        ("id", "name", "model", "serial"),
        rows,
        wwn="",
        kind=DriveKind.UNKNOWN.value,
        firmware="",
        weak_identity=0,
        simulated=int(simulated),
    )
    return {(model, serial): drive_id for drive_id, _, model, serial in rows}


@lru_cache(maxsize=4096)
def _stem(model: str) -> str | None:
    """What `drives.add` starts a name with, for a model that needs no care."""
    usual = model == printable(model) and re.match("[A-Z0-9]", model_key(model))
    return drive_name(model_key(model)) if usual else None
