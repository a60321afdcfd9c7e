"""Turning a collector's round of polls into states, service and events."""

import logging
from collections.abc import Collection, Mapping, Sequence
from sqlite3 import Connection

from driveward._durations import DAY, HOUR, format_duration
from driveward._model.counters import AGE_BEFORE_RESET, ARRAY_COUNTERS
from driveward._model.life_cycle import NO_EXPECTATIONS, Expectations
from driveward._model.observations import DriveState, NoReading, Poll, Reading
from driveward._model.status import Event, EventKind, Witness
from driveward._store.ingest.identity import identify
from driveward._store.ingest.swaps import notice_swaps
from driveward._store.tables import (
    conditions,
    drives,
    events,
    readings,
    smart_tables,
    spans,
    watched,
)
from driveward._store.tables.watched import Watch

log = logging.getLogger("driveward")

# After a longer silence, the drives that failed meanwhile may be gone and forgotten. Counting
# that time for the survivors alone would flatter their model.
_LONGEST_SILENCE = 31 * DAY
_SAME_AGE_HOURS = 48
_ENDS = (EventKind.FAILURE, EventKind.REPLACEMENT)


def record_polls(
    db: Connection,
    collector: str,
    polls: Sequence[Poll],
    *,
    now: float,
    problem: str = "",
    simulated: bool = False,
    expected: Expectations = NO_EXPECTATIONS,
) -> None:
    """With a `problem`, the round was cut short, and a drive's absence from it proves nothing."""
    watches = watched.load_all(db) if polls else watched.load_all(db, collector=collector)
    found = identify(db, polls, watches, now=now, simulated=simulated)
    for drive, its_polls in found.items():
        before = watches.get(drive) or Watch(drive=drive, collector=collector, watched_since=now)
        after = _seen(db, before._replace(collector=collector), its_polls, now)
        _save(db, before, _unless_overslept(after, now, expected.longest_sleep))
    heard = {"", *(poll.host for poll in polls)}
    for watch in watches.values():
        if watch.collector == collector and watch.drive not in found:
            dark = "" if watch.host in heard else "its host is not reporting"
            _not_seen(db, watch, problem or dark)
    if polls:
        notice_swaps(db, expected, now)


def record_unwatched(db: Connection, collectors: Collection[str]) -> None:
    """Drives must not keep their last state once their collector is no longer among these."""
    for (gone,) in db.execute("SELECT DISTINCT collector FROM watched").fetchall():
        if gone not in collectors:
            for watch in watched.load_all(db, collector=gone).values():
                _not_seen(db, watch, f"the {gone} collector is not running")


def _seen(db: Connection, before: Watch, polls: Sequence[Poll], now: float) -> Watch:
    best = min(polls, key=_rank)
    paths = {poll.device: poll.location for poll in (best, *polls)}
    # A controller's slot comes from the drive's array, and holds while the drive stays put.
    slot = best.slot or before.slot * before.was_at(best)
    watch = before._replace(host=best.host, paths=paths, slot=slot)
    if best.drive:
        drives.describe(db, watch.drive, best.drive)
    if isinstance(best, NoReading):
        presence = DriveState.ASLEEP if best.asleep else DriveState.UNREADABLE
        return watch._replace(presence=presence, problem=best.reason)

    if (hidden := best.counters.get(AGE_BEFORE_RESET)) and AGE_BEFORE_RESET not in before.counters:
        before = _made_older(db, before, hidden / HOUR)
        watch = before._replace(host=best.host, paths=paths, slot=slot)
    watch = watch.past_clock_step(best, now).aged(best.power_on_hours, now)
    watch = watch._replace(
        presence=DriveState.ASLEEP if best.asleep else DriveState.ACTIVE,
        problem="",
        read_at=now,
        health_passed=best.health_passed,
        reasons=best.reasons,
        counters=_with_array_errors(best.counters, before.counters),
    )
    readings.add(db, watch.drive, now, best.counters)
    smart_tables.record(db, watch.drive, best, now)
    if watch.age_hours is not None:
        conditions.add(db, watch.drive, watch.age_hours, conditions.encode(best.counters))
    _add_service(db, before, watch, now)
    _weigh_verdict(db, before, watch, now)
    return watch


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
    if watch.presence is not DriveState.ASLEEP or unread_for <= longest_sleep:
        return watch
    slept = f"it has been in standby at every poll for over {format_duration(longest_sleep)}"
    problem = f"{slept}; use it once, or set wake_after for its collector"
    return watch._replace(presence=DriveState.UNREADABLE, problem=problem)


def _with_array_errors(
    own: Mapping[str, float], before: Mapping[str, float]
) -> Mapping[str, float]:
    kept = {name: before[name] for name in ARRAY_COUNTERS.values() if name in before}
    return {**kept, **own} if kept else own


def _rank(poll: Poll) -> int:
    """Of several paths to a drive, the one with the most to say comes first."""
    if isinstance(poll, Reading):
        return {False: 0, True: 1, None: 2}[poll.health_passed]
    return 3 if poll.asleep else 4


def _add_service(db: Connection, before: Watch, after: Watch, now: float) -> None:
    if after.age_hours is None:
        return
    entry = after.age_hours
    if before.age_hours is not None and before.aged_at is not None:
        unbroken = before.presence is DriveState.ASLEEP or now - before.aged_at <= _LONGEST_SILENCE
        entry = min(entry, before.age_hours) if unbroken else entry
    spans.add(db, after.drive, [(entry, after.age_hours)])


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
    if watch.presence is DriveState.MISSING:
        return
    if problem:
        _save(db, watch, watch._replace(presence=DriveState.UNREADABLE, problem=problem))
    elif not _forget_unidentified(db, watch):
        _save(db, watch, watch._replace(presence=DriveState.MISSING, problem=""))


def _forget_unidentified(db: Connection, watch: Watch) -> bool:
    """A device that never said who it was stood in for a drive, and is not one to be missed."""
    query = "SELECT model || serial FROM drives WHERE id = ?"
    named = db.execute(query, [watch.drive]).fetchone()[0]
    if named or watch.read_at is not None or events.of_drive(db, watch.drive):
        return False
    db.execute("DELETE FROM watched WHERE drive = ?", [watch.drive])
    db.execute("DELETE FROM drives WHERE id = ?", [watch.drive])
    return True


def _save(db: Connection, before: Watch, after: Watch) -> None:
    if after == before:
        return
    watched.save(db, after)
    troubled = (DriveState.UNREADABLE, DriveState.MISSING)
    if after.presence is not before.presence and after.presence in troubled:
        name = db.execute("SELECT name FROM drives WHERE id = ?", [after.drive]).fetchone()[0]
        cause = f": {after.problem}" if after.problem else ""
        log.warning("%s at %s is %s%s", name, ", ".join(after.paths), after.presence, cause)
