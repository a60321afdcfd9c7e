"""Turning what changes in an array into failures and repairs."""

import math
from collections.abc import Mapping
from sqlite3 import Connection, Row
from typing import NamedTuple

from driveward._durations import format_duration
from driveward._model.arrays import Array, MemberState, Stripe
from driveward._model.observations import DriveState
from driveward._model.snapshot import Repair
from driveward._model.status import EventKind, Witness
from driveward._store.tables import events, spans, watched


class Tie(NamedTuple):
    """A member's drive, since when it is that member, and whether its ejection is on record."""

    drive: int | None
    since: float
    counted: bool = False


Ties = Mapping[str, Tie]


def follow(
    db: Connection,
    before: Array | None,
    array: Array,
    known: Ties,
    ties: Ties,
    *,
    now: float,
    unbroken: bool,
) -> dict[str, Tie]:
    """`known` are the ties from `before`. Unless the watch is `unbroken`, no time is taken."""
    ties = dict(ties)
    for member in array.members:
        tie = ties[member.name]
        if member.state is MemberState.FAILED and tie.drive is not None and not tie.counted:
            _eject(db, tie.drive, f"{array.name} threw it out", now)
            ties[member.name] = tie._replace(counted=True)

    time_repairs(db, before, array, known, ties, now=now, unbroken=unbroken)
    past = {stripe.name: stripe for stripe in before.stripes} if before else {}
    for stripe in array.stripes:
        was = _serving(past.get(stripe.name), known)
        for name, drive in _serving(stripe, ties).items():
            if drive is not None and known.get(name) and was.get(name) is None:
                _take_back(db, drive, array, ties, now)
    _retire_replaced(db, now)
    return ties


def time_repairs(
    db: Connection,
    before: Array | None,
    array: Array,
    known: Ties,
    ties: Ties,
    *,
    now: float,
    unbroken: bool,
) -> None:
    """The part of `follow` that passes no judgement on a drive."""
    past = {stripe.name: stripe for stripe in before.stripes} if before else {}
    for stripe in array.stripes:
        was, is_now = _serving(past.get(stripe.name), known), _serving(stripe, ties)
        left = [drive for name, drive in was.items() if is_now.get(name, -1) not in (drive, None)]
        joined = [drive for name, drive in is_now.items() if name not in was]
        _follow_stripe(db, array, stripe, left, joined, now, now if unbroken else None)


def read_all(db: Connection, host: str) -> tuple[Repair, ...]:
    """Those in which another drive was rebuilt. One that is taken back only catches up."""
    rows = db.execute(
        """SELECT array, host, failed_at, started_at, finished_at FROM repairs
           WHERE finished_at IS NOT NULL AND (drive IS NULL OR drive IS NOT successor)
           ORDER BY finished_at"""
    )
    return tuple(
        Repair(
            f"{where}:{array}".removeprefix(":"),
            where or host,
            *(math.nan if time is None else time for time in times),
        )
        for array, where, *times in rows
    )


def _serving(stripe: Stripe | None, ties: Ties) -> dict[str, int | None]:
    members = stripe.members if stripe else ()
    return {m.name: ties[m.name].drive for m in members if m.state is MemberState.ACTIVE}


def _follow_stripe(
    db: Connection,
    array: Array,
    stripe: Stripe,
    left: list[int | None],
    joined: list[int | None],
    now: float,
    seen_at: float | None,
) -> None:
    """Each lost place is an open repair. The oldest is taken to be served first."""
    place = [array.host, array.name, stripe.name]
    query = """SELECT * FROM repairs WHERE host = ? AND array = ? AND stripe = ?
               AND finished_at IS NULL ORDER BY id"""
    open_ones = db.execute(query, place).fetchall()
    for repair in open_ones[: max(0, len(open_ones) - stripe.lost)]:
        _finish(db, repair, joined.pop(0) if joined else None, now, timed=seen_at is not None)
    for _ in range(stripe.lost - len(open_ones)):
        db.execute(
            "INSERT INTO repairs (host, array, stripe, drive, failed_at) VALUES (?, ?, ?, ?, ?)",
            [*place, left.pop(0) if left else None, seen_at],
        )
    for repair in db.execute(query, place).fetchall()[: stripe.rebuilding]:
        if not repair["rebuilding"]:
            db.execute(
                "UPDATE repairs SET rebuilding = 1, started_at = ? WHERE id = ?",
                [seen_at, repair["id"]],
            )


def _finish(db: Connection, repair: Row, successor: int | None, now: float, *, timed: bool) -> None:
    failed_at, started_at = (repair["failed_at"], repair["started_at"]) if timed else (None, None)
    db.execute(
        """UPDATE repairs SET successor = ?, failed_at = ?, started_at = ?, finished_at = ?
           WHERE id = ?""",
        [successor, failed_at, started_at, now, repair["id"]],
    )
    if repair["drive"] is not None:
        note = f"{repair['array']} has its redundancy back"
        note += f" after {format_duration(now - failed_at)}" if failed_at else ""
        note += f", of which {format_duration(now - started_at)} rebuilding" if started_at else ""
        events.add(db, repair["drive"], EventKind.REPAIR, Witness.ARRAY, time=now, note=note)


def _eject(db: Connection, drive: int, note: str, now: float) -> None:
    """To replace a drive on plan, one marks it faulty. That is no failure if it was recorded."""
    ends = (EventKind.FAILURE, EventKind.REPLACEMENT)
    if not any(event.kind in ends for event in events.standing(db, drive)):
        watch, age = watched.load(db, drive), spans.last_age(db, drive)
        age = watch.age_hours if watch and watch.age_hours is not None else age
        events.add(db, drive, EventKind.FAILURE, Witness.ARRAY, time=now, age_hours=age, note=note)


def _take_back(db: Connection, drive: int, array: Array, ties: Ties, now: float) -> None:
    """A drive that is in sync again had not failed: a cable or a controller is likelier."""
    if any(tie.drive == drive and tie.counted for tie in ties.values()):
        return
    for event in events.standing(db, drive):
        if event.kind is EventKind.FAILURE and event.witness is Witness.ARRAY:
            note = f"{array.name} took it back"
            events.withdraw(db, drive, event, Witness.ARRAY, time=now, note=note)


def _retire_replaced(db: Connection, now: float) -> None:
    """A failed drive that is gone, and whose place is filled, needs nobody to say so."""
    db.execute(
        """INSERT INTO events (drive, kind, witness, time, note)
           SELECT DISTINCT drive, 'replacement', 'array', ?, 'its array was rebuilt without it'
           FROM repairs JOIN watched USING (drive)
           WHERE finished_at IS NOT NULL AND drive IS NOT successor AND presence = ?
             AND EXISTS (SELECT 1 FROM standing_events AS event
                         WHERE event.drive = repairs.drive AND kind = 'failure')
             AND NOT EXISTS (SELECT 1 FROM events
                             WHERE events.drive = repairs.drive AND kind = 'replacement')""",
        [now, DriveState.MISSING],
    )
