"""Past service and counters, from an import or a collector. Storing it twice changes nothing."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from sqlite3 import Connection
from typing import TYPE_CHECKING

from driveward._durations import DAY
from driveward._model.imported import DriveDays, Imported, PastEvent
from driveward._model.observations import Lifetime, PastReading
from driveward._model.status import Event, EventKind, Witness
from driveward._store.ingest import tickets
from driveward._store.ingest.new_drives import Name, Past, find_or_add
from driveward._store.tables import conditions, events, readings, spans

if TYPE_CHECKING:
    from driveward._store.ingest.days import Days


@dataclass
class Tally:
    """Drives by their id in the store, so that one that is in several files counts once."""

    drives: set[int] = field(default_factory=set)
    failed: set[int] = field(default_factory=set)
    replaced: set[int] = field(default_factory=set)
    new: set[int] = field(default_factory=set)
    changed: set[int] = field(default_factory=set)
    too_old: set[int] = field(default_factory=set)


class History:
    """Records gathered, so that each drive is looked up and written once."""

    def __init__(self, records: Iterable[Imported] = (), *, any_age: bool = False) -> None:
        self._oldest_hours = math.inf if any_age else spans.OLDEST_HOURS
        self._past = Past()
        self._days: Days | None = None
        self._events: list[PastEvent] = []
        for record in records:
            match record:
                case Lifetime():
                    self._add_lifetime(record)
                case PastReading():
                    self._add_reading(record)
                case DriveDays():
                    self._add_days(record)
                case PastEvent():
                    self._events.append(record)

    @property
    def has_events(self) -> bool:
        """Whether storing it can be refused, for want of the drives that its events name."""
        return bool(self._events)

    def absorb(self, other: "History") -> None:
        self._past.absorb(other._past)
        self._events += other._events
        if self._days and other._days:
            self._days.absorb(other._days)
        else:
            self._days = self._days or other._days

    def store(self, db: Connection, tally: Tally | None = None, *, simulated: bool = False) -> None:
        """After an `InputError`, the `tally` is as it was and the caller must roll back."""
        past = self._days.past() if self._days else Past()
        past.absorb(self._past)
        ids, new = find_or_add(db, past.drives, simulated=simulated)
        changed = (
            spans.add_all(db, [(ids[name], entry, end) for name, entry, end in past.service])
            | conditions.add_all(
                db, [(ids[name], age, text) for name, age, text in past.conditions]
            )
            | _add_readings(db, past, ids)
            | _add_failures(db, past, ids)
            | _extend_records(db, past, ids, new)
        )
        _withdraw_outlived_failures(db)
        tied = tickets.tie(db, self._events)
        changed |= {drive for drive, event in tied if tickets.record(db, drive, event)}
        if tally:
            tally.drives.update(ids.values(), (drive for drive, _ in tied))
            tally.new |= new
            tally.changed |= new | changed
            tally.too_old.update(ids[name] for name in past.too_old)
            tally.failed.update(ids[name] for name, _, _ in past.failures)
            for drive, event in tied:
                (tally.failed if event.kind == "failure" else tally.replaced).add(drive)

    def _add_lifetime(self, life: Lifetime) -> None:
        name, age = self._name(life), life.exit_hours
        if age is not None and age > self._oldest_hours:
            self._past.too_old.add(name)
            age = None
        if age is not None:
            self._past.service.append((name, life.entry_hours, age))
        if life.failed:
            self._past.failures.append((name, life.ended_at, age))
        if life.ended_at is not None:
            self._past.seen_at.append((name, life.ended_at))

    def _add_reading(self, reading: PastReading) -> None:
        name, age = self._name(reading), reading.age_hours
        if reading.time is not None:
            self._past.readings.append((name, reading))
        if age is not None and 0 <= age <= spans.OLDEST_HOURS:
            self._past.conditions.append((name, age, conditions.encode(reading.counters)))

    def _add_days(self, days: DriveDays) -> None:
        from driveward._store.ingest.days import Days

        self._days = self._days or Days(self._oldest_hours)
        self._days.add(days)

    def _name(self, record: Lifetime | PastReading) -> Name:
        name = record.drive.model, record.drive.serial
        self._past.drives.setdefault(name, record.drive)
        return name


def _add_readings(db: Connection, past: Past, ids: Mapping[Name, int]) -> set[int]:
    return {
        ids[name]
        for name, reading in sorted(past.readings, key=lambda row: row[1].time or 0.0)
        if readings.add(db, ids[name], reading.time or 0.0, reading.counters)
    }


def _add_failures(db: Connection, past: Past, ids: Mapping[Name, int]) -> set[int]:
    changed = set()
    for name, time, age in past.failures:
        drive = ids[name]
        # A withdrawn failure counts as known, so that a second import does not undo a correction.
        if not any(_is_same_failure(event, time, age) for event in events.of_drive(db, drive)):
            events.add(db, drive, EventKind.FAILURE, Witness.IMPORT, time=time, age_hours=age)
            changed.add(drive)
    return changed


def _extend_records(db: Connection, past: Past, ids: Mapping[Name, int], new: set[int]) -> set[int]:
    """A fleet is last seen on a few dates, so the drives of each are updated together.

    It may leave the `new` ones out of those that it returns as changed.
    """
    seen: dict[float, list[int]] = defaultdict(list)
    for name, time in past.seen_at:
        seen[time].append(ids[name])
    behind = """id IN (SELECT value FROM json_each(:drives))
                AND (recorded_until IS NULL OR recorded_until < :time)"""
    changed: set[int] = set()
    for time in sorted(seen, reverse=True):
        values = {"time": time, "drives": json.dumps(seen[time])}
        if not new.issuperset(seen[time]):
            query = f"SELECT json_group_array(id) FROM drives WHERE {behind}"
            changed.update(json.loads(db.execute(query, values).fetchone()[0]))
        db.execute(f"UPDATE drives SET recorded_until = :time WHERE {behind}", values)
    return changed


def _is_same_failure(event: Event, time: float | None, age: float | None) -> bool:
    if event.kind is not EventKind.FAILURE or event.age_hours != age:
        return False
    return age is not None or event.time == time


def _withdraw_outlived_failures(db: Connection) -> None:
    """A drive that later records show in service had not failed after all."""
    db.execute(
        """INSERT INTO events (drive, kind, witness, time, note, withdraws)
           SELECT drive, 'withdrawal', 'import', recorded_until, 'it served on', event.id
           FROM standing_events AS event JOIN drives ON drives.id = event.drive
           WHERE event.kind = 'failure' AND witness = 'import' AND recorded_until > time + ?""",
        [DAY],
    )
