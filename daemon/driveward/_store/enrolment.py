"""`drives.namesakes` and `drives.add` for a whole fleet at once."""

import json
import re
from collections.abc import Mapping
from functools import lru_cache
from sqlite3 import Connection

from driveward._model.names import drive_name, model_key, real_wwn
from driveward._model.observations import Drive, DriveKind
from driveward._store import drives
from driveward._store.bulk import insert
from driveward._store.past import Name
from driveward._text import printable

_NEEDS_NO_CLEANING = re.compile(r"[A-Z0-9][A-Z0-9-]{0,62}[A-Z0-9]")


def enrol(
    db: Connection, named: Mapping[Name, Drive | None], *, simulated: bool
) -> tuple[dict[Name, int], set[int]]:
    """Each drive's id, and the ids that are new."""
    ids = _look_up(db, named)
    known = set(ids.values())
    plain = {
        label: name
        for name, drive in named.items()
        if drive is None and name not in ids and (label := _label(*name))
    }
    query = "SELECT name FROM drives WHERE name IN (SELECT value FROM json_each(?))"
    for (taken,) in db.execute(query, [json.dumps(list(plain))]):
        del plain[taken]
    first = db.execute("SELECT coalesce(max(id), 0) + 1 FROM drives").fetchone()[0]
    insert(
        db,
        "drives",
        ("id", "name", "model", "serial"),
        [(number, label, *name) for number, (label, name) in enumerate(plain.items(), first)],
        wwn="",
        kind=DriveKind.UNKNOWN.value,
        firmware="",
        weak_identity=0,
        simulated=int(simulated),
    )
    ids.update(zip(plain.values(), range(first, first + len(plain)), strict=True))
    for name in [name for name in named if name not in ids]:
        drive = named[name] or Drive(model=name[0], serial=name[1])
        stored = [row["id"] for row in drives.namesakes(db, drive) if not row["weak_identity"]]
        ids[name] = stored[0] if stored else drives.add(db, drive, simulated=simulated)
    return ids, set(ids.values()) - known


def _look_up(db: Connection, named: Mapping[Name, Drive | None]) -> dict[Name, int]:
    names = list(named)
    rows = db.execute(
        """SELECT wanted.key, drives.id, model, wwn
           FROM json_each(?) AS wanted CROSS JOIN drives ON serial = wanted.value
           WHERE NOT weak_identity ORDER BY drives.id""",
        [json.dumps([printable(serial) for _, serial in names])],
    )
    ids: dict[Name, int] = {}
    for position, drive_id, model, stored_wwn in rows:
        name = names[position]
        wwn = real_wwn(drive.wwn) if (drive := named[name]) else ""
        if model_key(model) == model_key(printable(name[0])) and (
            not wwn or stored_wwn in ("", wwn)
        ):
            ids.setdefault(name, drive_id)
    return ids


def _label(model: str, serial: str) -> str | None:
    """The name that `drives.add` would give, for the usual drive where that is quickly told."""
    stem = _stem(model)
    return f"{stem}_{serial}" if stem and _NEEDS_NO_CLEANING.fullmatch(serial) else None


@lru_cache(maxsize=4096)
def _stem(model: str) -> str | None:
    usual = model == printable(model) and re.match("[A-Z0-9]", model_key(model))
    return drive_name(model_key(model)) if usual else None
