"""Past service and counters, from an import or a collector. Storing it twice changes nothing."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import groupby
from operator import itemgetter
from sqlite3 import Connection

from driveward._durations import DAY
from driveward._model.observations import Drive, PastReading, Record
from driveward._model.status import Event, EventKind, Witness
from driveward._store import conditions, drives, events, readings, spans


@dataclass(slots=True)
class _DriveHistory:
    drive: Drive
    service: list[spans.Span] = field(default_factory=list)
    failures: list[tuple[float | None, float | None]] = field(default_factory=list)
    readings: list[PastReading] = field(default_factory=list)
    conditions: dict[float, str] = field(default_factory=dict)
    recorded_until: float | None = None

    def extend_to(self, time: float | None) -> None:
        if time is not None and (self.recorded_until is None or time > self.recorded_until):
            self.recorded_until = time


@dataclass
class Tally:
    """Drives by their id in the store, so that one that is in several files counts once."""

    drives: set[int] = field(default_factory=set)
    failed: set[int] = field(default_factory=set)
    new: set[int] = field(default_factory=set)
    changed: set[int] = field(default_factory=set)
    too_old: set[int] = field(default_factory=set)


class History:
    """Records gathered by drive, so that each drive is looked up and written once."""

    def __init__(self, records: Iterable[Record] = (), *, any_age: bool = False) -> None:
        self._oldest_hours = math.inf if any_age else spans.OLDEST_HOURS
        self._drives: dict[tuple[str, str], _DriveHistory] = {}
        self._too_old: set[tuple[str, str]] = set()
        for record in records:
            self._add(record)

    def absorb(self, other: "History") -> None:
        self._too_old |= other._too_old
        for key, theirs in other._drives.items():
            ours = self._drives.setdefault(key, theirs)
            if ours is not theirs:
                ours.service = spans.union([*ours.service, *theirs.service])
                ours.failures += theirs.failures
                ours.readings += theirs.readings
                ours.conditions |= theirs.conditions
                ours.extend_to(theirs.recorded_until)

    def store(self, db: Connection, tally: Tally | None = None, *, simulated: bool = False) -> None:
        tally = tally or Tally()
        for key, history in self._drives.items():
            stored = [
                row for row in drives.namesakes(db, history.drive) if not row["weak_identity"]
            ]
            drive = (
                stored[0]["id"] if stored else drives.add(db, history.drive, simulated=simulated)
            )
            tally.drives.add(drive)
            if _store(db, drive, history) or not stored:
                tally.changed.add(drive)
            for group, belongs in (
                (tally.new, not stored),
                (tally.failed, history.failures),
                (tally.too_old, key in self._too_old),
            ):
                if belongs:
                    group.add(drive)
        _withdraw_outlived_failures(db)

    def _add(self, record: Record) -> None:
        key = (record.drive.model, record.drive.serial)
        history = self._drives.get(key) or self._drives.setdefault(key, _DriveHistory(record.drive))
        if isinstance(record, PastReading):
            if record.time is not None:
                history.readings.append(record)
            if record.age_hours is not None and 0 <= record.age_hours <= spans.OLDEST_HOURS:
                history.conditions[record.age_hours] = conditions.encode(record.counters)
            return
        if record.exit_hours is not None and record.exit_hours > self._oldest_hours:
            self._too_old.add(key)
            record = replace(record, exit_hours=None)
        if record.exit_hours is not None:
            span = (record.entry_hours, record.exit_hours)
            history.service = spans.union([*history.service, span])
        if record.failed:
            history.failures.append((record.ended_at, record.exit_hours))
        history.extend_to(record.ended_at)


def _store(db: Connection, drive: int, history: _DriveHistory) -> bool:
    before = db.total_changes
    spans.add(db, drive, history.service)
    for reading in sorted(history.readings, key=lambda reading: reading.time or 0.0):
        readings.add(db, drive, reading.time or 0.0, reading.counters)
    for counters, run in groupby(sorted(history.conditions.items()), key=itemgetter(1)):
        conditions.add(db, drive, next(run)[0], counters)
    for time, age in history.failures:
        # A withdrawn failure counts as known, so that a second import does not undo a correction.
        if not any(_is_same_failure(event, time, age) for event in events.of_drive(db, drive)):
            events.add(db, drive, EventKind.FAILURE, Witness.IMPORT, time=time, age_hours=age)
    if history.recorded_until is not None:
        db.execute(
            """UPDATE drives SET recorded_until = :time
               WHERE id = :drive AND (recorded_until IS NULL OR recorded_until < :time)""",
            {"drive": drive, "time": history.recorded_until},
        )
    return db.total_changes != before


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
