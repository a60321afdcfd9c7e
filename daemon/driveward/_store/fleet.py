"""Reading the watched drives back."""

from collections.abc import Collection
from sqlite3 import Connection

from driveward._model.status import DriveStatus, EventKind
from driveward._store import advice, events, incidents, watched


def read_fleet(
    db: Connection, *, host: str, retired_since: float, unheard: Collection[str] = ()
) -> list[DriveStatus]:
    """`host` is this host's name.

    Left out are the drives retired before `retired_since`, and those of the `unheard` collectors.
    """
    watches = watched.load_all(db)
    failures = events.by_drive(db, EventKind.FAILURE)
    replacements = events.by_drive(db, EventKind.REPLACEMENT)
    acknowledgements = events.by_drive(db, EventKind.ACKNOWLEDGEMENT, last=True)
    advised, complaints = advice.read_all(db), incidents.by_drive(db)
    fleet = []
    for row in db.execute("SELECT drives.* FROM watched JOIN drives ON drive = id ORDER BY name"):
        watch, replacement = watches[row["id"]], replacements.get(row["id"])
        long_retired = replacement and (replacement.time or 0.0) < retired_since
        if long_retired or watch.collector in unheard:
            continue
        fleet.append(
            DriveStatus(
                id=row["id"],
                name=row["name"],
                host=watch.host or host,
                devices=tuple(watch.paths),
                model=row["model"],
                serial=row["serial"],
                wwn=row["wwn"],
                kind=row["kind"],
                firmware=row["firmware"],
                capacity_bytes=row["capacity_bytes"],
                weak_identity=bool(row["weak_identity"]),
                simulated=bool(row["simulated"]),
                presence=watch.presence,
                problem=watch.problem,
                failure=failures.get(row["id"]),
                replacement=replacement,
                acknowledgement=acknowledgements.get(row["id"]),
                last_advised=advised.get(row["id"]),
                watched_since=watch.watched_since,
                read_at=watch.read_at,
                reported_hours=watch.reported_hours,
                age_hours=watch.age_hours,
                duty_cycle=watch.duty_cycle,
                health_passed=watch.health_passed,
                reasons=tuple(watch.reasons),
                incidents=complaints.get(row["id"], {}),
                counters=watch.counters,
            )
        )
    return fleet
