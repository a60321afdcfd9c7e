"""The operator's word: a failure, a replacement, an acknowledgement, or a correction of any."""

from sqlite3 import Connection, Row

from driveward._durations import HOUR
from driveward._errors import InputError
from driveward._model.counters import ACKNOWLEDGED_COUNTERS
from driveward._model.observations import DriveState
from driveward._model.status import Event, EventKind, Witness
from driveward._store.ingest import swaps
from driveward._store.tables import events, spans, watched

_PRESENT = (DriveState.ACTIVE, DriveState.ASLEEP)


def record_event(
    db: Connection,
    drive: Row,
    kind: EventKind,
    *,
    time: float,
    age_hours: float | None = None,
    note: str = "",
) -> tuple[Event, bool]:
    """The standing event of this kind, and whether it is new.

    It answers the question that a swap has left. A replacement without a failure was planned.
    """
    swaps.set_aside(db, drive["id"], {kind, EventKind.FAILURE}, time)
    for event in events.standing(db, drive["id"]):
        if event.kind is kind:
            return event, False
    if age_hours is None:
        age_hours = _age_at(db, drive["id"], time)
    elif age_hours > spans.OLDEST_HOURS:
        raise InputError(f"an age of {age_hours:,.0f} hours is over 20 years; check its unit")
    else:
        last = spans.last_age(db, drive["id"])
        spans.add(
            db, drive["id"], [(min(age_hours, age_hours if last is None else last), age_hours)]
        )
    event = events.add(
        db, drive["id"], kind, Witness.OPERATOR, time=time, age_hours=age_hours, note=note
    )
    return event, True


def record_correction(
    db: Connection, drive: Row, *, event_id: int | None, time: float, note: str = ""
) -> Event:
    """Withdraw one standing event, by default the latest, and return it."""
    standing = events.standing(db, drive["id"])
    chosen = [
        event
        for event in standing
        if event.id == event_id or (event_id is None and event.kind is not EventKind.REPAIR)
    ]
    if not chosen:
        listed = ", ".join(f"{event.id} ({event.kind})" for event in standing) or "none"
        raise InputError(f"nothing to withdraw; the standing events of {drive['name']}: {listed}")
    events.withdraw(db, drive["id"], chosen[-1], Witness.OPERATOR, time=time, note=note)
    if swaps.is_assumed(chosen[-1]):  # Without the swap, no failure is presumed either.
        swaps.set_aside(db, drive["id"], {EventKind.FAILURE}, time)
    else:
        swaps.reopen(db, drive["id"], time)
    return chosen[-1]


def still_answers_at(db: Connection, drive: Row) -> str:
    """The device at which a drive answered its last poll, if it did."""
    watch = watched.load(db, drive["id"])
    return next(iter(watch.paths)) if watch and watch.presence in _PRESENT else ""


def is_absent(db: Connection, drive: Row) -> bool:
    """Whether it is watched, but missing or unreadable."""
    return watched.load(db, drive["id"]) is not None and not still_answers_at(db, drive)


def has_counters_to_accept(db: Connection, drive: Row) -> bool:
    watch = watched.load(db, drive["id"])
    return bool(watch and watch.read_at is not None and not _has_failed(db, drive))


def _has_failed(db: Connection, drive: Row) -> bool:
    return any(event.kind is EventKind.FAILURE for event in events.standing(db, drive["id"]))


def forget_drive(db: Connection, drive: Row) -> None:
    if (watch := watched.load(db, drive["id"])) is None:
        raise InputError(f"{drive['name']} is not watched")
    if device := still_answers_at(db, drive):
        raise InputError(
            f"{drive['name']} still answers at {device}, so the next poll would find it again; "
            "unplug it, or exclude it in the config, first"
        )
    watched.forget(db, watch)


def record_acknowledgement(db: Connection, drive: Row, *, time: float, note: str = "") -> Event:
    watch = watched.load(db, drive["id"])
    if watch is None or watch.read_at is None:
        raise InputError(f"{drive['name']} has never been read, so it has no counters to accept")
    if _has_failed(db, drive):
        raise InputError(
            f"{drive['name']} has failed; record its replacement or a correction, or snooze it"
        )
    accepted = {
        name: watch.counters[name] for name in ACKNOWLEDGED_COUNTERS if name in watch.counters
    }
    return events.add(
        db,
        drive["id"],
        EventKind.ACKNOWLEDGEMENT,
        Witness.OPERATOR,
        time=time,
        age_hours=watch.age_hours,
        note=note,
        counters=accepted,
    )


def _age_at(db: Connection, drive: int, time: float) -> float | None:
    watch = watched.load(db, drive)
    if watch is None or watch.age_hours is None or watch.aged_at is None:
        return spans.last_age(db, drive)
    hours_since = max(0.0, watch.aged_at - time) / HOUR
    return max(0.0, watch.age_hours - hours_since * watch.duty_cycle)
