"""How often the kernel has complained of each drive."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from sqlite3 import Connection

from driveward._durations import DAY
from driveward._model.observations import Incident
from driveward._model.status import IncidentCount
from driveward._store.tables.watched import Links
from driveward._text import printable

_PATIENCE = DAY


def record(db: Connection, incidents: Sequence[Incident], now: float) -> None:
    """One whose drive has not been read yet waits for that."""
    db.executemany(
        "INSERT INTO unclaimed_incidents VALUES (?, ?, ?, ?, ?, ?)",
        [[i.serial, i.device, i.kind, i.count, i.time, now] for i in incidents],
    )
    if not (waiting := db.execute("SELECT rowid, * FROM unclaimed_incidents").fetchall()):
        return
    links = Links(db, "")
    for row in waiting:
        drive = links.find(row["serial"], [row["device"]], since=row["time"])
        if drive is not None:
            db.execute(
                """INSERT INTO incidents VALUES (?, ?, ?, ?) ON CONFLICT (drive, kind) DO UPDATE
                   SET count = count + excluded.count, time = max(time, excluded.time)""",
                [drive, row["kind"], row["count"], row["time"]],
            )
        if drive is not None or now - row["reported_at"] > _PATIENCE:
            db.execute("DELETE FROM unclaimed_incidents WHERE rowid = ?", [row["rowid"]])


def mirror(
    db: Connection, drive: int, totals: Mapping[str, tuple[int, float | None]], now: float
) -> None:
    """Those of another host. Without its time, the last is taken to have come when it is seen."""
    db.executemany(
        """INSERT INTO incidents VALUES (?1, ?2, ?3, coalesce(?4, ?5))
           ON CONFLICT (drive, kind) DO UPDATE SET count = ?3, time = coalesce(?4, ?5)
           WHERE count != ?3""",
        [[drive, printable(kind), *total, now] for kind, total in totals.items()],
    )


def by_drive(db: Connection) -> dict[int, dict[str, IncidentCount]]:
    found: dict[int, dict[str, IncidentCount]] = defaultdict(dict)
    for drive, kind, count, time in db.execute("SELECT * FROM incidents ORDER BY kind"):
        found[drive][kind] = IncidentCount(count, time)
    return found
