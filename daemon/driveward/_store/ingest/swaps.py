"""Seeing that a drive was swapped: it is missing, and a new one is in its slot.

The old drive is retired, and the operator is asked only whether it had failed. Until the answer
comes, one that was very sick is presumed to have. Otherwise the drives that die unrecorded would
teach the model that sick drives last.
"""

from collections.abc import Collection, Container
from itertools import chain
from sqlite3 import Connection

from driveward._model.life_cycle import Expectations, was_very_sick
from driveward._model.observations import DriveState
from driveward._model.status import Event, EventKind, Witness
from driveward._store.database import in_turns
from driveward._store.tables import advice, events, watched
from driveward._store.tables.watched import Watch


def notice_swaps(
    db: Connection,
    collector: str,
    expected: Expectations,
    now: float,
    *,
    relayed: Container[str] = (),
) -> None:
    """The hosts that are `relayed` see their own swaps, and tell of them."""
    query = """SELECT drive, host, name, model, serial FROM watched JOIN drives ON id = drive
               WHERE presence = 'missing' AND collector = ? AND drive NOT IN
                   (SELECT drive FROM standing_events WHERE kind = 'replacement')"""
    missing = [row for row in db.execute(query, [collector]) if row["host"] not in relayed]
    for drive, _, *names in chain.from_iterable(in_turns(db, missing, 100)):
        old = watched.load(db, drive)
        if old and not expected.is_removable(*names, *old.paths, *old.paths.values()):
            _notice(db, old, now)


def reopen(db: Connection, drive: int, now: float) -> None:
    """The operator has taken an answer back, so what was made of a swap before it holds again."""
    old, past = watched.load(db, drive), events.of_drive(db, drive)
    if old and old.presence is DriveState.MISSING and any(map(is_assumed, past)):
        _notice(db, old, now)


def set_aside(db: Connection, drive: int, kinds: Collection[EventKind], now: float) -> None:
    """What was assumed gives way to the operator's word."""
    for event in events.standing(db, drive):
        if is_assumed(event) and event.kind in kinds:
            events.withdraw(db, drive, event, Witness.SWAP, time=now, note="the operator has said")


def is_assumed(event: Event) -> bool:
    return event.witness is Witness.SWAP and event.kind is not EventKind.WITHDRAWAL


def _notice(db: Connection, old: Watch, now: float) -> None:
    """What the operator has corrected since the drive was last read is not assumed again."""
    if not (successor := _successor(db, old)):
        return
    past, standing = events.of_drive(db, old.drive), events.standing(db, old.drive)
    since = old.read_at or old.watched_since
    corrected = {
        e.withdraws for e in past if e.witness is Witness.OPERATOR and (e.time or 0) >= since
    }
    denied = {event.kind for event in past if is_assumed(event) and event.id in corrected}
    told = {event.kind for event in standing if not is_assumed(event)}
    if EventKind.REPLACEMENT in denied | told:
        return
    notes = {EventKind.REPLACEMENT: f"{successor} has taken its slot"}
    if was_very_sick(old.counters, advice.of_drive(db, old.drive), old.read_at):
        notes = {EventKind.FAILURE: "it was very sick when it was swapped", **notes}
    for kind in (kind for kind in notes if kind not in denied | {e.kind for e in standing}):
        age, note = old.age_hours, notes[kind]
        events.add(db, old.drive, kind, Witness.SWAP, time=now, age_hours=age, note=note)


def _successor(db: Connection, old: Watch) -> str:
    """The name of a drive that was first seen after the old one, and in its place."""
    query = """SELECT drive, name FROM watched JOIN drives ON id = drive
               WHERE host = ? AND watched_since > ? AND presence != 'missing' AND serial != ''"""
    for drive, name in db.execute(query, [old.host, old.read_at or old.watched_since]).fetchall():
        if (new := watched.load(db, drive)) and new.has_place_of(old):
            return str(name)
    return ""
