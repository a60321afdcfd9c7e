"""The operator's word: a failure, a replacement, an acknowledgement, or a correction of any."""

from sqlite3 import Connection, Row

from driveward._durations import HOUR
from driveward._errors import InputError
from driveward._model.counters import ACKNOWLEDGED_COUNTERS
from driveward._model.status import Event, EventKind, Witness
from driveward._store.tables import events, spans, watched


def record_event(
    db: Connection,
    drive: Row,
    kind: EventKind,
    *,
    time: float,
    age_hours: float | None = None,
    note: str = "",
) -> tuple[Event, bool]:
    """The standing event of this kind, and whether it is new."""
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
    return chosen[-1]


def record_acknowledgement(db: Connection, drive: Row, *, time: float, note: str = "") -> Event:
    watch = watched.load(db, drive["id"])
    if watch is None or watch.read_at is None:
        raise InputError(f"{drive['name']} has never been read, so it has no counters to accept")
    if any(event.kind is EventKind.FAILURE for event in events.standing(db, drive["id"])):
        raise InputError(f"{drive['name']} has failed; record its replacement, or a correction")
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
