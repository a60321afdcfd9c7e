"""Which drive is behind each device in a round of polls: never two as one, never one as two."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from sqlite3 import Connection, Row

from driveward._model.names import is_stock_serial, model_key, real_wwn
from driveward._model.observations import Drive, DriveState, NoReading, Poll, Reading
from driveward._model.status import EventKind
from driveward._store.tables import drives, events
from driveward._store.tables.watched import Watch

_UNIDENTIFIED = Drive(model="", serial="")

# In a slot that is a drive's only identity, an age that is further off is another drive's.
_SWAPPED_HOURS = 7 * 24.0


def identify(
    db: Connection,
    polls: Sequence[Poll],
    watches: Mapping[int, Watch],
    *,
    now: float,
    simulated: bool,
) -> dict[int, list[Poll]]:
    """The polls of each drive. Drives that are new are added to the store."""
    found: dict[int, list[Poll]] = defaultdict(list)

    def add_weak(drive: Drive, poll: Poll) -> int:
        place = f"{poll.host} {poll.location or poll.device}"
        return drives.add(db, drive, place=place, simulated=simulated)

    for drive, claims in _claims(polls):
        stored = drives.namesakes(db, drive)
        if _is_strong(drive, claims, stored):
            drive_id = stored[0]["id"] if stored else drives.add(db, drive, simulated=simulated)
            found[drive_id] += claims
            continue
        for poll in claims:
            candidates = [watches[r["id"]] for r in stored if r["id"] in watches.keys() - found]
            drive_id = _in_slot(poll, candidates, now) or add_weak(drive, poll)
            db.execute("UPDATE drives SET weak_identity = 1 WHERE id = ?", [drive_id])
            found[drive_id].append(poll)

    for poll in polls:
        if isinstance(poll, NoReading) and poll.drive is None:
            drive_id = _last_seen_there(db, poll, watches, found) or add_weak(_UNIDENTIFIED, poll)
            found[drive_id].append(poll)
    return found


def _claims(polls: Sequence[Poll]) -> list[tuple[Drive, list[Poll]]]:
    """The polls that give the same model, serial number and WWN."""
    groups: dict[tuple[str, str, str], tuple[Drive, list[Poll]]] = {}
    for poll in polls:
        if drive := poll.drive:
            key = (model_key(drive.model), drive.serial.upper(), real_wwn(drive.wwn))
            groups.setdefault(key, (drive, []))[1].append(poll)
    return list(groups.values())


def _is_strong(drive: Drive, claims: Sequence[Poll], stored: Sequence[Row]) -> bool:
    if is_stock_serial(drive.serial) or any(row["weak_identity"] for row in stored):
        return False
    readings = [poll for poll in claims if isinstance(poll, Reading)]
    return all(_one_drive(readings[0], other) for other in readings[1:])


def _one_drive(first: Reading, second: Reading) -> bool:
    """Whether two readings with one serial number are two paths to one drive."""
    hours_apart = abs((first.power_on_hours or 0.0) - (second.power_on_hours or 0.0))
    cycles = {reading.counters.get("power_cycles") for reading in (first, second)} - {None}
    return hours_apart <= 1 and len(cycles) <= 1


def _in_slot(poll: Poll, candidates: Sequence[Watch], now: float) -> int | None:
    hours = poll.power_on_hours if isinstance(poll, Reading) else None
    fitting = [
        watch
        for watch in candidates
        if watch.was_at(poll) and watch.drift_hours(hours, now) <= _SWAPPED_HOURS
    ]
    return max(fitting, key=lambda watch: watch.read_at or 0.0).drive if fitting else None


def _last_seen_there(
    db: Connection, poll: NoReading, watches: Mapping[int, Watch], found: Mapping[int, list[Poll]]
) -> int | None:
    for watch in watches.values():
        if watch.presence is DriveState.MISSING or not watch.was_at(poll):
            continue
        has_moved = not all(watch.was_at(other) for other in found.get(watch.drive, ()))
        # A dead device where a retired drive was is its successor, which must not stay hidden.
        succeeded = not poll.asleep and any(
            event.kind is EventKind.REPLACEMENT for event in events.standing(db, watch.drive)
        )
        if not has_moved and not succeeded:
            return watch.drive
    return None
