"""The last poll of each watched drive, and its age as checked against the clock."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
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
        powered = max(0.0, (reading.power_on_hours or 0.0) - (self.reported_hours or 0.0)) * HOUR
        stayed_on = reading.counters.get("power_cycles", -1) == self.counters.get("power_cycles")
        step = now - self.aged_at - powered
        leapt = step > DAY and stayed_on and self.presence is DriveState.ACTIVE
        if not (leapt or (now < self.aged_at and powered < DAY)):
            return self
        first = self.first_aged_at and self.first_aged_at + step
        return self._replace(aged_at=self.aged_at + step, first_aged_at=first)

    def aged(self, reported: float | None, now: float) -> "Watch":
        """Age follows the drive's counter, and the clock where that wraps, resets or leaps."""
        if reported is None:
            return self
        watch = self._replace(reported_hours=reported, aged_at=now)
        if self.age_hours is None or self.reported_hours is None or self.aged_at is None:
            if not 0 <= reported <= OLDEST_HOURS:
                return watch
            return watch._replace(age_hours=reported, first_age_hours=reported, first_aged_at=now)
        if self.drift_hours(reported, now) <= _COUNTER_STEP_HOURS:
            step = reported - self.reported_hours
        else:
            step = max(0.0, now - self.aged_at) / HOUR
        return watch._replace(age_hours=max(0.0, self.age_hours + step))

    @property
    def duty_cycle(self) -> float:
        if self.age_hours is None or self.first_age_hours is None:
            return 1.0
        seconds = (self.aged_at or 0.0) - (self.first_aged_at or 0.0)
        return duty_cycle(self.age_hours - self.first_age_hours, seconds)


_COLUMNS = ", ".join(Watch._fields)
_SAVE = f"REPLACE INTO watched ({_COLUMNS}) VALUES ({', '.join('?' * len(Watch._fields))})"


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


def save(db: Connection, watch: Watch) -> None:
    documents = (dict(watch.paths), watch.reasons, dict(watch.counters))
    paths, reasons, counters = (to_json(each).decode() for each in documents)
    db.execute(_SAVE, (*watch[:4], paths, *watch[5:-2], reasons, counters))


def forget(db: Connection, watch: Watch) -> None:
    """Its service and its events stay, as an imported drive's do."""
    db.execute("DELETE FROM watched WHERE drive = ?", [watch.drive])
    query = "UPDATE drives SET recorded_until = coalesce(?, recorded_until) WHERE id = ?"
    db.execute(query, [watch.aged_at, watch.drive])


def _watch(row: tuple[Any, ...]) -> Watch:
    paths, presence, *between, passed, reasons, counters = row[4:]
    passed = None if passed is None else bool(passed)
    decoded = (from_json(paths), DriveState(presence), *between, passed)
    return Watch._make((*row[:4], *decoded, tuple(from_json(reasons)), from_json(counters)))


_SHORT_SERIAL = 8  # Some tools give only this much of a SAS drive's serial number.


class Links:
    """The drives of one host."""

    def __init__(self, db: Connection, host: str) -> None:
        watches = load_all(db, host=host)
        self._serials: dict[int, str] = {}
        self._by_device: dict[str, list[Watch]] = defaultdict(list)
        query = "SELECT id, serial FROM drives JOIN watched ON drive = id WHERE host = ?"
        for drive, serial in db.execute(query, [host]):
            self._serials[drive] = serial.upper()
            if watches[drive].presence is not DriveState.MISSING:
                for device in watches[drive].paths:
                    self._by_device[device].append(watches[drive])

    def find(self, serial: str, devices: Sequence[str], *, since: float) -> int | None:
        """A device's name passes from drive to drive, so only a reading `since` then counts."""
        serial = "" if is_stock_serial(serial) else serial.upper()
        found = {drive for drive, own in self._serials.items() if serial and own == serial}
        if not found and len(serial) >= _SHORT_SERIAL:
            found = {
                drive
                for drive, own in self._serials.items()
                if _SHORT_SERIAL in (len(own), len(serial))
                and own[:_SHORT_SERIAL] == serial[:_SHORT_SERIAL]
            }
        if len(found) != 1:
            named = (watch for device in devices for watch in self._by_device[device])
            found = {watch.drive for watch in named if (watch.read_at or 0.0) >= since}
        return found.pop() if len(found) == 1 else None
