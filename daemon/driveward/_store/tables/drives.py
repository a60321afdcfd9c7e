"""The table of drives: every one that was ever watched or imported."""

import json
from collections.abc import Sequence
from functools import lru_cache
from itertools import count
from sqlite3 import Connection, Row

from driveward._errors import InputError
from driveward._model.names import drive_name, model_key, real_wwn
from driveward._model.observations import Drive, DriveKind
from driveward._store.database import plain_rows


def namesakes(db: Connection, drive: Drive) -> list[Row]:
    """The stored drives that `drive` could be: same serial number and model, no other WWN.

    A watched one comes first, since an earlier release may have kept another spelling apart.
    """
    key, wwn = _letters(drive.model), real_wwn(drive.wwn)
    query = """SELECT * FROM drives WHERE serial = ?
               ORDER BY NOT EXISTS (SELECT 1 FROM watched WHERE drive = id), id"""
    return [
        row
        for row in db.execute(query, [drive.serial])
        if _letters(row["model"]) == key and (not wwn or row["wwn"] in ("", wwn))
    ]


def recognise(db: Connection, drives: Sequence[Drive]) -> list[int | None]:
    """The id of each that alone has its serial number, and says nothing new of itself."""
    query = """SELECT wanted.key, drives.id, weak_identity, model, serial, kind, firmware,
                      capacity_bytes, wwn
               FROM json_each(?) AS wanted CROSS JOIN drives ON serial = wanted.value"""
    ids, last = list[int | None]([None] * len(drives)), None
    rows = plain_rows(db, query, json.dumps([drive.serial for drive in drives]))
    for at, drive_id, is_weak, model, serial, kind, firmware, capacity, wwn in rows:
        drive = drives[at]
        is_known = (
            drive.model == model
            and drive.serial == serial
            and drive.kind in (kind, DriveKind.UNKNOWN)
            and drive.firmware in (firmware, "")
            and drive.capacity_bytes in (capacity, None)
            and (not drive.wwn or real_wwn(drive.wwn) in (wwn, ""))
        )
        ids[at], last = drive_id if is_known and not is_weak and at != last else None, at
    return ids


def add(db: Connection, drive: Drive, *, place: str | None = None, simulated: bool = False) -> int:
    """Give `place` for a drive with a weak identity. Its name is chosen here, once and for all."""
    stem = model_key(drive.model) or "unidentified"
    base = drive_name(stem, drive.serial.upper(), place or "")
    names = (base if n == 1 else f"{base}_{n}" for n in count(1))
    name = next(
        n for n in names if not db.execute("SELECT 1 FROM drives WHERE name = ?", [n]).fetchone()
    )
    cursor = db.execute(
        """INSERT INTO drives
           (name, model, serial, wwn, kind, firmware, capacity_bytes, weak_identity, simulated)
           VALUES (:name, :model, :serial, :wwn, :kind, :firmware, :capacity, :weak, :simulated)""",
        _columns(drive) | {"name": name, "weak": place is not None, "simulated": simulated},
    )
    assert cursor.lastrowid is not None
    return cursor.lastrowid


def describe(db: Connection, drive_id: int, drive: Drive) -> None:
    """Take over what a live drive says of itself, and keep what it leaves out this time."""
    db.execute(
        """UPDATE drives SET
               model = :model,
               serial = :serial,
               wwn = coalesce(nullif(:wwn, ''), wwn),
               kind = coalesce(nullif(:kind, :unknown), kind),
               firmware = coalesce(nullif(:firmware, ''), firmware),
               capacity_bytes = coalesce(:capacity, capacity_bytes)
           WHERE id = :id""",
        _columns(drive) | {"id": drive_id, "unknown": DriveKind.UNKNOWN},
    )


def matching(db: Connection, wanted: str) -> list[Row]:
    by_name: list[Row] = db.execute("SELECT * FROM drives WHERE name = ?", [wanted]).fetchall()
    return (by_name or _by_serial(db, wanted) or _by_device(db, wanted)) if wanted else []


def find(db: Connection, wanted: str) -> Row:
    """The one drive that a person means by a name, a serial number or a device."""
    if not (found := matching(db, wanted)):
        raise InputError(
            f'no drive has the name, serial number or device {wanted!r}; "driveward status" lists '
            'the watched ones, and "driveward import" takes drives that were never watched'
        )
    if len(found) > 1:
        names = ", ".join(row["name"] for row in found)
        raise InputError(f"{wanted!r} could be any of these drives; give its name: {names}")
    return found[0]


@lru_cache(maxsize=4096)
def _letters(model: str) -> str:
    """Some sources lose a model's punctuation, such as the names of smartd's logs."""
    return "".join(filter(str.isalnum, model_key(model))) or model


def _by_serial(db: Connection, serial: str) -> list[Row]:
    return db.execute("SELECT * FROM drives WHERE serial = ?", [serial]).fetchall()


def _by_device(db: Connection, device: str) -> list[Row]:
    # A device name passes from a pulled drive to its successor. Both count until the swap is
    # confirmed, so that a failure is never recorded against the new one by mistake.
    return db.execute(
        """SELECT DISTINCT drives.* FROM drives
           JOIN watched ON watched.drive = drives.id, json_each(watched.paths) AS path
           WHERE path.key IN (:device, '/dev/' || :device) AND drives.id NOT IN
               (SELECT drive FROM standing_events
                WHERE kind = 'replacement' AND witness != 'swap')""",
        {"device": device},
    ).fetchall()


def _columns(drive: Drive) -> dict[str, object]:
    return {
        "model": drive.model,
        "serial": drive.serial,
        "wwn": real_wwn(drive.wwn),
        "kind": drive.kind,
        "firmware": drive.firmware,
        "capacity": drive.capacity_bytes,
    }
