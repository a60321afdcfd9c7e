"""Turning a collector's round of polls into states, service and events."""

import logging
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from sqlite3 import Connection

from driveward._durations import DAY, HOUR, format_duration
from driveward._model.counters import AGE_BEFORE_RESET, ARRAY_COUNTERS, CONDITION_COUNTERS
from driveward._model.observations import DriveState, NoReading, Poll, Reading
from driveward._model.status import Event, EventKind, Witness
from driveward._store.database import in_turns
from driveward._store.ingest.identity import identify, most_telling
from driveward._store.tables import (
    conditions,
    events,
    readings,
    smart_tables,
    spans,
    watched,
)
from driveward._store.tables.conditions import Condition
from driveward._store.tables.spans import Service
from driveward._store.tables.watched import Watch

log = logging.getLogger("driveward")

# After a longer silence, the drives that failed meanwhile may be gone and forgotten. Counting
# that time for the survivors alone would flatter their model.
_LONGEST_SILENCE = 31 * DAY
_SAME_AGE_HOURS = 48
_ENDS = (EventKind.FAILURE, EventKind.REPLACEMENT)
_TROUBLED = (DriveState.UNREADABLE, DriveState.MISSING)
_CONDITION, _NAME = frozenset(CONDITION_COUNTERS), itemgetter(1)
_ARRAY_COUNTERS = frozenset(ARRAY_COUNTERS.values())


def record_polls(
    db: Connection,
    collector: str,
    polls: Sequence[Poll],
    *,
    now: float,
    problem: str = "",
    simulated: bool = False,
    longest_sleep: float = math.inf,
) -> None:
    """With a `problem`, the round was cut short, and a drive's absence from it proves nothing."""
    found = identify(db, polls, now=now, simulated=simulated)
    for batch in in_turns(db, list(found)):
        watches, eventful, news = watched.load_many(db, batch), events.among(db, batch), _News()
        for drive in batch:
            before = watches.get(drive) or Watch(drive, collector, watched_since=now)
            after = _seen(db, before, found[drive], collector, now, news)
            is_in_question = drive in eventful or after.health_passed is False
            if is_in_question and isinstance(most_telling(found[drive]), Reading):
                _weigh_verdict(db, before, after, now)
            if after.presence is DriveState.ASLEEP:
                after = _unless_overslept(after, now, longest_sleep)
            news.watches.append((before, after))
        news.store(db, now)

    heard = {"", *(poll.host for poll in polls)}
    for batch in in_turns(db, [d for d in watched.present(db, collector) if d not in found]):
        for watch in watched.load_many(db, batch).values():
            dark = "" if watch.host in heard else "its host is not reporting"
            _not_seen(db, watch, problem or dark)


def record_unwatched(db: Connection, collectors: Collection[str]) -> None:
    """Drives must not keep their last state once their collector is no longer among these."""
    for (gone,) in db.execute("SELECT DISTINCT collector FROM watched").fetchall():
        for batch in in_turns(db, [] if gone in collectors else watched.present(db, gone)):
            for watch in watched.load_many(db, batch).values():
                _not_seen(db, watch, f"the {gone} collector is not running")


@dataclass
class _News:
    """The rows for a batch of drives, which are written together in a fraction of the time."""

    watches: list[tuple[Watch, Watch]] = field(default_factory=list)
    counters: list[tuple[int, str, float]] = field(default_factory=list)
    conditions: list[Condition] = field(default_factory=list)
    service: list[Service] = field(default_factory=list)

    def store(self, db: Connection, now: float) -> None:
        readings.add_changes(db, now, self.counters)
        conditions.add_each(db, self.conditions)
        spans.extend_all(db, self.service)
        _save(db, self.watches)


def _seen(
    db: Connection, before: Watch, polls: Sequence[Poll], collector: str, now: float, news: _News
) -> Watch:
    best, drive = most_telling(polls), before.drive
    paths = {best.device: best.location}
    if len(polls) > 1:
        paths |= {poll.device: poll.location for poll in polls}
    # A controller's slot comes from the drive's array, and holds while the drive stays put.
    slot = best.slot or (before.slot and before.slot * before.was_at(best))
    if isinstance(best, NoReading):
        presence = DriveState.ASLEEP if best.asleep else DriveState.UNREADABLE
        placed = before._replace(collector=collector, host=best.host, paths=paths, slot=slot)
        return placed._replace(presence=presence, problem=best.reason)

    counters, known = best.counters, before.counters
    if (hidden := counters.get(AGE_BEFORE_RESET)) and AGE_BEFORE_RESET not in known:
        before = _made_older(db, before, hidden / HOUR)
    watch = Watch(
        drive,
        collector,
        before.watched_since,
        best.host,
        paths,
        DriveState.ASLEEP if best.asleep else DriveState.ACTIVE,
        "",
        now,
        *before.past_clock_step(best, now).ages(best.power_on_hours, now),
        slot,
        best.health_passed,
        best.reasons,
        _with_array_errors(counters, known),
    )
    _add_history(db, before, watch, best, now, news)
    return watch


def _add_history(
    db: Connection, before: Watch, after: Watch, reading: Reading, now: float, news: _News
) -> None:
    """What equals the last reading is not looked up, unless an import may have come between."""
    drive, counters, known = after.drive, reading.counters, before.counters
    is_recent = before.read_at is not None and 0 <= now - before.read_at <= DAY
    changed = [(drive, name, value) for name, value in counters.items() if value != known.get(name)]
    if is_recent:
        news.counters += changed
    else:
        readings.add(db, drive, now, counters)
    if reading.attributes or reading.self_tests:
        smart_tables.record(db, drive, reading, now)
    if (age := after.age_hours) is None:
        return
    news.service.append((drive, _service_from(before, age, now), age))
    is_same_day = is_recent and before.age_hours is not None and before.age_hours // 24 == age // 24
    is_as_it_was = _CONDITION.isdisjoint([*map(_NAME, changed), *(known.keys() - counters.keys())])
    if not (is_same_day and is_as_it_was):
        news.conditions.append((drive, age, conditions.encode(counters)))


def _made_older(db: Connection, watch: Watch, hours: float) -> Watch:
    """Its counter turns out to have been reset, so all that was seen of it was at a later age."""
    if watch.age_hours is None or watch.reported_hours is None:
        return watch
    hours -= watch.age_hours - watch.reported_hours  # A reset that was watched is counted already.
    if hours > _SAME_AGE_HOURS:
        spans.shift(db, watch.drive, hours)
        conditions.shift(db, watch.drive, hours)
        first = None if watch.first_age_hours is None else watch.first_age_hours + hours
        watch = watch._replace(age_hours=watch.age_hours + hours, first_age_hours=first)
    return watch._replace(reported_hours=watch.age_hours)


def _unless_overslept(watch: Watch, now: float, longest_sleep: float) -> Watch:
    unread_for = now - (watch.read_at or watch.watched_since)
    if unread_for <= longest_sleep:
        return watch
    slept = f"it has been in standby at every poll for over {format_duration(longest_sleep)}"
    problem = f"{slept}; use it once, or set wake_after for its collector"
    return watch._replace(presence=DriveState.UNREADABLE, problem=problem)


def _with_array_errors(
    own: Mapping[str, float], before: Mapping[str, float]
) -> Mapping[str, float]:
    if _ARRAY_COUNTERS.isdisjoint(before):
        return own
    return {**{name: n for name, n in before.items() if name in _ARRAY_COUNTERS}, **own}


def _service_from(before: Watch, age: float, now: float) -> float:
    if before.age_hours is None or before.aged_at is None:
        return age
    unbroken = now - before.aged_at <= _LONGEST_SILENCE or before.presence is DriveState.ASLEEP
    return min(age, before.age_hours) if unbroken else age


def _weigh_verdict(db: Connection, before: Watch, after: Watch, now: float) -> None:
    drive, standing = after.drive, events.standing(db, after.drive)
    if after.health_passed is False and all(e.kind is not EventKind.FAILURE for e in standing):
        age, note = after.age_hours, "; ".join(after.reasons)
        events.add(db, drive, EventKind.FAILURE, Witness.DRIVE, time=now, age_hours=age, note=note)
    for event in standing:
        if event.kind in _ENDS and (note := _why_it_falls(event, before, after)):
            events.withdraw(db, drive, event, Witness.DRIVE, time=now, note=note)


def _why_it_falls(event: Event, before: Watch, after: Watch) -> str:
    """What a new reading has against a failure or a replacement, if anything.

    A drive can say "passed" while it dies. While it stays in place, it can take back only its own
    word, and not the operator's.
    """
    if event.witness is Witness.HOST:
        return ""
    if before.presence is DriveState.MISSING:
        if after.health_passed:
            return "it came back healthy"
        return "it came back" if event.witness is Witness.SWAP else ""
    if event.kind is EventKind.REPLACEMENT:
        has_turned = after.health_passed is False and before.health_passed is not False
        return "it never left, and is now failing" if has_turned and before.read_at else ""
    return "its verdict cleared" if after.health_passed and event.witness is Witness.DRIVE else ""


def _not_seen(db: Connection, watch: Watch, problem: str) -> None:
    if problem:
        _save(db, [(watch, watch._replace(presence=DriveState.UNREADABLE, problem=problem))])
    elif not _forget_unidentified(db, watch):
        _save(db, [(watch, watch._replace(presence=DriveState.MISSING, problem=""))])


def _forget_unidentified(db: Connection, watch: Watch) -> bool:
    """A device that never said who it was stood in for a drive, and is not one to be missed."""
    query = "SELECT model || serial FROM drives WHERE id = ?"
    named = db.execute(query, [watch.drive]).fetchone()[0]
    if named or watch.read_at is not None or events.of_drive(db, watch.drive):
        return False
    db.execute("DELETE FROM watched WHERE drive = ?", [watch.drive])
    db.execute("DELETE FROM drives WHERE id = ?", [watch.drive])
    return True


def _save(db: Connection, changes: Sequence[tuple[Watch, Watch]]) -> None:
    """Each is a watch before and after."""
    watched.save_changes(db, changes)
    for before, after in changes:
        if after.presence is not before.presence and after.presence in _TROUBLED:
            name = db.execute("SELECT name FROM drives WHERE id = ?", [after.drive]).fetchone()[0]
            cause = f": {after.problem}" if after.problem else ""
            log.warning("%s at %s is %s%s", name, ", ".join(after.paths), after.presence, cause)
