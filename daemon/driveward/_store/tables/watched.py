"""The last poll of each watched drive, and its age as checked against the clock."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from operator import attrgetter
from sqlite3 import Connection
from types import MappingProxyType
from typing import Any, NamedTuple

from pydantic_core import from_json, to_json

from driveward._durations import DAY, HOUR
from driveward._model.names import is_stock_serial
from driveward._model.observations import DriveState, Poll, Reading
from driveward._store.database import plain_rows
from driveward._store.tables.spans import OLDEST_HOURS

_COUNTER_STEP_HOURS = 2.0
_DUTY_KNOWN_AFTER = 7 * DAY
_LEAST_DUTY = 0.01

Ages = tuple[float | None, float | None, float | None, float | None, float | None]
"""The fields of a `Watch` from `reported_hours` to `first_aged_at`."""


class Watch(NamedTuple):
    """A row of the table `watched`. A tuple, because a hub remakes each several times a poll."""

    drive: int
    collector: str
    watched_since: float
    host: str = ""
    paths: Mapping[str, str] = MappingProxyType({})
    presence: DriveState = DriveState.MISSING
    problem: str = ""
    read_at: float | None = None
    reported_hours: float | None = None
    age_hours: float | None = None
    aged_at: float | None = None
    first_age_hours: float | None = None
    first_aged_at: float | None = None
    slot: str = ""
    health_passed: bool | None = None
    reasons: Sequence[str] = ()
    counters: Mapping[str, float] = MappingProxyType({})

    def was_at(self, poll: Poll) -> bool:
        """Whether the drive was last seen in this place: by slot where known, else by name."""
        if poll.host != self.host:
            return False
        if poll.location and any(self.paths.values()):
            return poll.location in self.paths.values()
        return poll.device in self.paths

    def has_place_of(self, other: "Watch") -> bool:
        """By the best name for the place that both have."""
        if self.host != other.host:
            return False
        if self.slot and other.slot:
            return self.slot == other.slot
        ours, theirs = ({*each.paths.values()} - {""} for each in (self, other))
        return bool(ours & theirs if ours and theirs else self.paths.keys() & other.paths.keys())

    def drift_hours(self, reported: float | None, now: float) -> float:
        """How far a counter lies outside what the time since the last reading allows."""
        if reported is None or self.reported_hours is None or self.aged_at is None:
            return 0.0
        step = reported - self.reported_hours
        return max(-step, step - max(0.0, now - self.aged_at) / HOUR, 0.0)

    def past_clock_step(self, reading: Reading, now: float) -> "Watch":
        """A step of the clock must not pass for time switched off, or the duty cycle would fall.

        A drive that counts neither hours nor a power cycle over more than a day shows such a step.
        """
        if None in (reading.power_on_hours, self.reported_hours) or self.aged_at is None:
            return self
        if 0 <= now - self.aged_at <= DAY:
            return self
        powered = max(0.0, (reading.power_on_hours or 0.0) - (self.reported_hours or 0.0)) * HOUR
        stayed_on = reading.counters.get("power_cycles", -1) == self.counters.get("power_cycles")
        step = now - self.aged_at - powered
        leapt = step > DAY and stayed_on and self.presence is DriveState.ACTIVE
        if not (leapt or (now < self.aged_at and powered < DAY)):
            return self
        first = self.first_aged_at and self.first_aged_at + step
        return self._replace(aged_at=self.aged_at + step, first_aged_at=first)

    def ages(self, reported: float | None, now: float) -> Ages:
        """Age follows the drive's counter, and the clock where that wraps, resets or leaps."""
        age, first = self.age_hours, (self.first_age_hours, self.first_aged_at)
        if reported is None:
            return self.reported_hours, age, self.aged_at, *first
        if age is None or self.reported_hours is None or self.aged_at is None:
            if not 0 <= reported <= OLDEST_HOURS:
                return reported, age, now, *first
            return reported, reported, now, reported, now
        step = reported - self.reported_hours
        is_small = abs(step) <= _COUNTER_STEP_HOURS
        if not is_small and self.drift_hours(reported, now) > _COUNTER_STEP_HOURS:
            step = max(0.0, now - self.aged_at) / HOUR
        return reported, max(0.0, age + step), now, *first

    @property
    def duty_cycle(self) -> float:
        if self.age_hours is None or self.first_age_hours is None:
            return 1.0
        seconds = (self.aged_at or 0.0) - (self.first_aged_at or 0.0)
        return duty_cycle(self.age_hours - self.first_age_hours, seconds)


_COLUMNS = ", ".join(Watch._fields)
_SAVE = f"REPLACE INTO watched ({_COLUMNS}) VALUES ({', '.join('?' * len(Watch._fields))})"
_OF_A_READING = ("read_at", "reported_hours", "age_hours", "aged_at", "counters")
_SAVE_READING = f"UPDATE watched SET {' = ?, '.join(_OF_A_READING)} = ? WHERE drive = ?"
_MOVING = attrgetter(*_OF_A_READING[:-1])
_STANDING = attrgetter(*(name for name in Watch._fields if name not in _OF_A_READING))
_VERDICTS = {None: None, 0: False, 1: True}
_STATES = {state.value: state for state in DriveState}


def duty_cycle(powered_hours: float | None, seconds: float | None) -> float:
    """The share of the time for which it was powered on; 1 until a week has been seen."""
    if powered_hours is None or seconds is None or seconds < _DUTY_KNOWN_AFTER:
        return 1.0
    if powered_hours + _COUNTER_STEP_HOURS >= seconds / HOUR:
        return 1.0
    return max(_LEAST_DUTY, powered_hours * HOUR / seconds)


def load_all(db: Connection, **same: str | int) -> dict[int, Watch]:
    """Those with these values in these columns."""
    where = " AND ".join(["1", *(f"{column} = ?" for column in same)])
    rows = plain_rows(db, f"SELECT {_COLUMNS} FROM watched WHERE {where}", *same.values())
    return {row[0]: _watch(row) for row in rows}


def load(db: Connection, drive: int) -> Watch | None:
    return load_all(db, drive=drive).get(drive)


def load_many(db: Connection, drives: Sequence[int]) -> dict[int, Watch]:
    query = f"SELECT {_COLUMNS} FROM json_each(?) CROSS JOIN watched ON drive = value"
    return {row[0]: _watch(row) for row in plain_rows(db, query, to_json(drives).decode())}


def present(db: Connection, collector: str) -> list[int]:
    """Its drives, but for those that are missing."""
    query = "SELECT drive FROM watched WHERE collector = ? AND presence != 'missing'"
    return [drive for (drive,) in plain_rows(db, query, collector)]


def any_relayed(db: Connection) -> bool:
    return db.execute("SELECT 1 FROM watched WHERE host > '' LIMIT 1").fetchone() is not None


def save(db: Connection, watch: Watch) -> None:
    documents = (dict(watch.paths), watch.reasons, dict(watch.counters))
    paths, reasons, counters = (to_json(each).decode() for each in documents)
    db.execute(_SAVE, (*watch[:4], paths, *watch[5:-2], reasons, counters))


def save_changes(db: Connection, changes: Iterable[tuple[Watch, Watch]]) -> None:
    """Each is a watch before and after. Most have only been read again, which is less to write."""
    read_again = []
    for before, after in changes:
        is_reordered = len(after.paths) > 1 and [*before.paths] != [*after.paths]
        if is_reordered or _STANDING(before) != _STANDING(after):
            save(db, after)
        elif before != after:
            read_again.append((*_MOVING(after), to_json(after.counters).decode(), after.drive))
    db.executemany(_SAVE_READING, read_again)


def forget(db: Connection, watch: Watch) -> None:
    """Its service and its events stay, as an imported drive's do."""
    db.execute("DELETE FROM watched WHERE drive = ?", [watch.drive])
    query = "UPDATE drives SET recorded_until = coalesce(?, recorded_until) WHERE id = ?"
    db.execute(query, [watch.aged_at, watch.drive])


def _watch(row: tuple[Any, ...]) -> Watch:
    fields = list(row)
    fields[4:6] = _paths(row[4]), _STATES[row[5]]
    fields[-3:] = _VERDICTS[row[-3]], decode_keys(row[-2]), from_json(row[-1], cache_strings="keys")
    return Watch._make(fields)


@lru_cache(maxsize=4096)
def _paths(document: str) -> Mapping[str, str]:
    return MappingProxyType(from_json(document))


@lru_cache(maxsize=4096)
def decode_keys(document: str) -> tuple[str, ...]:
    """The reasons, or the devices of the paths."""
    return tuple(from_json(document))


_SHORT_SERIAL = 8  # Some tools give only this much of a SAS drive's serial number.


class Links:
    """The drives of one host."""

    def __init__(self, db: Connection, host: str) -> None:
        self._by_serial: dict[str, set[int]] = defaultdict(set)
        self._by_device: dict[str, list[tuple[int, float]]] = defaultdict(list)
        query = """SELECT id, serial, presence, paths, read_at
                   FROM watched JOIN drives ON drive = id WHERE host = ?"""
        for drive, serial, presence, paths, read_at in plain_rows(db, query, host):
            self._by_serial[serial.upper()].add(drive)
            for device in from_json(paths) if presence != DriveState.MISSING else ():
                self._by_device[device].append((drive, read_at or 0.0))

    def find(self, serial: str, devices: Sequence[str], *, since: float) -> int | None:
        """A device's name passes from drive to drive, so only a reading `since` then counts."""
        serial = "" if is_stock_serial(serial) else serial.upper()
        found = self._by_serial.get(serial, set()) if serial else set()
        if not found and len(serial) >= _SHORT_SERIAL:
            found = {
                drive
                for own, drives in self._by_serial.items()
                if _SHORT_SERIAL in (len(own), len(serial))
                and own[:_SHORT_SERIAL] == serial[:_SHORT_SERIAL]
                for drive in drives
            }
        if len(found) != 1:
            named = (each for device in devices for each in self._by_device[device])
            found = {drive for drive, read_at in named if read_at >= since}
        return next(iter(found)) if len(found) == 1 else None
