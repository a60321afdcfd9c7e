"""Which drive is behind each device in a round of polls: never two as one, never one as two."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import chain
from sqlite3 import Connection, Row

from driveward._model.names import is_stock_serial, model_key, real_wwn
from driveward._model.observations import Drive, DriveState, NoReading, Poll, Reading
from driveward._model.status import EventKind
from driveward._store.database import in_turns
from driveward._store.tables import drives, events, watched
from driveward._store.tables.watched import Watch

_UNIDENTIFIED = Drive(model="", serial="")

# In a slot that is a drive's only identity, an age that is further off is another drive's.
_SWAPPED_HOURS = 7 * 24.0


def identify(
    db: Connection, polls: Sequence[Poll], *, now: float, simulated: bool
) -> dict[int, list[Poll]]:
    """The polls of each drive. The store gains the new drives, and what the others now say."""
    search = _Search(db, now, simulated)
    for batch in in_turns(db, _claims(polls)):
        known = drives.recognise(db, [drive for drive, _ in batch])
        for (drive, claims), known_id in zip(batch, known, strict=True):
            if known_id and known_id not in search.found and _is_strong(drive, claims, ()):
                search.found[known_id] = claims
            else:
                search.place_named(drive, claims)
    nameless = [poll for poll in polls if isinstance(poll, NoReading) and not poll.drive]
    for poll in chain.from_iterable(in_turns(db, nameless)):
        search.place_nameless(poll)
    return search.found


class _Search:
    def __init__(self, db: Connection, now: float, simulated: bool) -> None:
        self.found: dict[int, list[Poll]] = defaultdict(list)
        self._db, self._now, self._simulated = db, now, simulated
        self._on_host = cache(lambda host: watched.load_all(db, host=host))

    def place_named(self, drive: Drive, claims: Sequence[Poll]) -> None:
        stored = drives.namesakes(self._db, drive)
        if _is_strong(drive, claims, stored):
            self._credit(stored[0]["id"] if stored else self._add(drive), claims)
            return
        for poll in claims:
            watches = self._on_host(poll.host)
            free = (watches.get(row["id"]) for row in stored if row["id"] not in self.found)
            drive_id = _in_slot(poll, filter(None, free), self._now) or self._add(drive, poll)
            self._db.execute("UPDATE drives SET weak_identity = 1 WHERE id = ?", [drive_id])
            self._credit(drive_id, [poll])

    def place_nameless(self, poll: NoReading) -> None:
        last = _last_seen_there(self._db, poll, self._on_host(poll.host), self.found)
        self.found[last or self._add(_UNIDENTIFIED, poll)].append(poll)

    def _credit(self, drive_id: int, polls: Sequence[Poll]) -> None:
        self.found[drive_id] += polls
        if drive := most_telling(self.found[drive_id]).drive:
            drives.describe(self._db, drive_id, drive)

    def _add(self, drive: Drive, known_by: Poll | None = None) -> int:
        place = f"{known_by.host} {known_by.location or known_by.device}" if known_by else None
        return drives.add(self._db, drive, place=place, simulated=self._simulated)


def most_telling(polls: Sequence[Poll]) -> Poll:
    """Of several paths to a drive."""
    return min(polls, key=_rank) if len(polls) > 1 else polls[0]


def _rank(poll: Poll) -> int:
    if isinstance(poll, Reading):
        return {False: 0, True: 1, None: 2}[poll.health_passed]
    return 3 if poll.asleep else 4


def _claims(polls: Sequence[Poll]) -> list[tuple[Drive, list[Poll]]]:
    """The polls that give the same model, serial number and WWN."""
    groups: dict[tuple[str, str, str], tuple[Drive, list[Poll]]] = {}
    for poll in polls:
        if drive := poll.drive:
            key = (model_key(drive.model), drive.serial.upper(), drive.wwn and real_wwn(drive.wwn))
            groups.setdefault(key, (drive, []))[1].append(poll)
    return list(groups.values())


def _is_strong(drive: Drive, claims: Sequence[Poll], stored: Sequence[Row]) -> bool:
    if is_stock_serial(drive.serial) or (stored and any(row["weak_identity"] for row in stored)):
        return False
    if len(claims) == 1:
        return True
    readings = [poll for poll in claims if isinstance(poll, Reading)]
    return all(_one_drive(readings[0], other) for other in readings[1:])


def _one_drive(first: Reading, second: Reading) -> bool:
    """Whether two readings with one serial number are two paths to one drive."""
    hours_apart = abs((first.power_on_hours or 0.0) - (second.power_on_hours or 0.0))
    cycles = {reading.counters.get("power_cycles") for reading in (first, second)} - {None}
    return hours_apart <= 1 and len(cycles) <= 1


def _in_slot(poll: Poll, candidates: Iterable[Watch], now: float) -> int | None:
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
