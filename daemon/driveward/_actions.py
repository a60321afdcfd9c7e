"""What an operator can tell driveward. The terminal and the page both come here."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from sqlite3 import Connection, Row
from typing import Any, NamedTuple

from driveward._durations import format_date, format_moment
from driveward._errors import InputError
from driveward._model.status import Event, EventKind, Tag
from driveward._store.ingest import operator
from driveward._store.tables import alerts, arrays, tags


class Done(NamedTuple):
    """`undo` is the action of the API that takes it back, with its arguments."""

    message: str
    undo: Mapping[str, Any] | None = None
    event: Event | None = None
    changed: bool = True


def record(
    db: Connection,
    drive: Row,
    kinds: Sequence[EventKind],
    *,
    time: float,
    age_hours: float | None = None,
    note: str = "",
) -> Done:
    """A failure, a replacement, or first the one and then the other."""
    said, new = [], []
    for kind in kinds:
        event, is_new = operator.record_event(
            db, drive, kind, time=time, age_hours=age_hours, note=note
        )
        what, number = f"{kind} of {_name(drive)}", f"(event {event.id})"
        age = "" if event.age_hours is None else f" at {event.age_hours:,.0f} power-on hours"
        said.append(
            f"Recorded the {what}{age} {number}."
            if is_new
            else f"The {what} is on record already {number}; nothing changed."
        )
        new += [event.id] * is_new
    if EventKind.REPLACEMENT in kinds and (device := operator.still_answers_at(db, drive)):
        said.append(
            f"It still answered at {device} at the last poll. If you meant another drive, "
            f'"driveward record correction {drive["name"]}" withdraws the last event.'
        )
    return Done("\n".join(said), _withdrawal(drive, new), event, bool(new))


def withdraw(
    db: Connection, drive: Row, numbers: Sequence[int | None], *, time: float, note: str = ""
) -> Done:
    """None stands for the latest event."""
    gone = [
        operator.record_correction(db, drive, event_id=number, time=time, note=note)
        for number in numbers
    ]
    said = (f"Withdrew the {event.kind} of {_name(drive)} (event {event.id})." for event in gone)
    return Done("\n".join(said), event=gone[-1])


def accept(db: Connection, drive: Row, *, time: float, note: str = "") -> Done:
    event = operator.record_acknowledgement(db, drive, time=time, note=note)
    said = f"Accepted the counters of {_name(drive)} (event {event.id}), until they grow."
    return Done(said, _withdrawal(drive, [event.id]), event)


def silence(db: Connection, number: int, until: float | None, note: str = "") -> Done:
    """Until `alerts.FOR_GOOD` it is acknowledged, and with None it is heard again."""
    alert = alerts.silence(db, number, until, note).alert
    which = " for ".join(filter(None, [alert.name, alert.subject]))
    if until is None:
        return Done(f"{which} is no longer silenced.")
    said = (
        f"Acknowledged {which}. It is silent until it gets worse, or resolves and comes back."
        if until == alerts.FOR_GOOD
        else f"Snoozed {which} until {format_moment(until)}, unless it gets worse."
    )
    return Done(said, {"action": "resume", "alert": number})


def label(db: Connection, drive: Row, changes: Mapping[str, Any]) -> Done:
    """`changes` has any of `label`, `note` and `warranty_until`, which is a date or None."""
    before, new = tags.of_drive(db, drive["id"]), dict(changes)
    if isinstance(day := new.get("warranty_until"), date):
        new["warranty_until"] = datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp()
    after = tags.save(db, drive["id"], before._replace(**new)) if new else before
    names = {"label": "the label", "note": "the note", "warranty_until": "a warranty until"}
    parts = [f"{names[key]} {text}" for key, text in written(after).items() if text]
    said = f"{_name(drive)} has {'; '.join(parts) or 'no label, note or warranty date'}."
    return Done(said, {"action": "label", "drive": drive["name"], **written(before)})


def written(tag: Tag) -> dict[str, str | None]:
    until = tag.warranty_until
    return tag._asdict() | {"warranty_until": None if until is None else format_date(until)}


def forget_drive(db: Connection, drive: Row) -> Done:
    operator.forget_drive(db, drive)
    return Done(f"Forgot the drive {_name(drive)}. Its past service still counts for its model.")


def known_arrays(db: Connection) -> dict[str, tuple[str, str]]:
    return {arrays.label(*key): key for key in arrays.load_all(db)}


def forget_array(db: Connection, name: str) -> Done:
    if (key := known_arrays(db).get(name)) is None:
        raise InputError(f"no array has the name {name!r}")
    arrays.forget(db, *key)
    return Done(f"Forgot the array {name}.")


def _withdrawal(drive: Row, events: Sequence[int]) -> dict[str, Any] | None:
    return (
        {"action": "withdraw", "drive": drive["name"], "events": events[::-1]} if events else None
    )


def _name(drive: Row) -> str:
    return str(drive["name"] + " (simulated)" * drive["simulated"])
