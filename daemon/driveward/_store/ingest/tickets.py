"""Events from a list: tying each to a known drive, and finding that drive's age at the time."""

from collections.abc import Iterable
from sqlite3 import Connection

from driveward._durations import DAY, HOUR
from driveward._errors import InputError
from driveward._model.imported import PastEvent
from driveward._model.names import model_key
from driveward._model.status import EventKind, Witness
from driveward._store.ingest import swaps
from driveward._store.tables import events, spans, watched

# A ticket is written some days after its drive has gone quiet.
_LONGEST_DELAY = 31 * DAY
_PROBLEMS_TOLD = 100


def tie(db: Connection, listed: Iterable[PastEvent]) -> list[tuple[int, PastEvent]]:
    """Each event with its drive, earliest first."""
    tied, problems = [], []
    for event in listed:
        try:
            tied.append((_find(db, event), event))
        except InputError as error:
            problems.append(f"{event.origin}: {error}")
    if problems:
        more = len(problems) - _PROBLEMS_TOLD
        raise InputError("\n".join(problems[:_PROBLEMS_TOLD] + [f"and {more:,} more"] * (more > 0)))
    return sorted(tied, key=lambda pair: pair[1].time)


def record(db: Connection, drive: int, event: PastEvent) -> bool:
    """Whether it was new. One that was withdrawn is not, so that a correction holds."""
    kind = EventKind(event.kind)
    if any(each.kind is kind and each.time == event.time for each in events.of_drive(db, drive)):
        return False
    swaps.set_aside(db, drive, {kind, EventKind.FAILURE}, event.time)
    if any(each.kind is kind for each in events.standing(db, drive)):
        return False
    age = _age_at(db, drive, event.time)
    events.add(db, drive, kind, Witness.OPERATOR, time=event.time, age_hours=age, note=event.note)
    return True


def _find(db: Connection, event: PastEvent) -> int:
    rows = db.execute("SELECT id, model FROM drives WHERE serial = ?", [event.serial]).fetchall()
    if not rows:
        raise InputError(
            f"no watched or imported drive has the serial number {event.serial!r}; "
            "import its service too, or remove the row"
        )
    models = ", ".join(sorted({row["model"] for row in rows}))
    if event.model and len(rows) > 1:
        rows = [row for row in rows if model_key(row["model"]) == model_key(event.model)]
    if len(rows) != 1:
        raise InputError(
            f"several drives have the serial number {event.serial!r} ({models}); "
            "give the model in a model column, or use `driveward record`"
        )
    return int(rows[0]["id"])


def _age_at(db: Connection, drive: int, time: float) -> float | None:
    """Counted from the drive's last record. None stands for its last known age.

    Long after that record, the age lies beyond the drive's service, and the fits leave the event
    out: they know nothing of the time between.
    """
    watch = watched.load(db, drive)
    if watch and watch.aged_at is not None:
        age, then, duty = watch.age_hours, watch.aged_at, watch.duty_cycle
    else:
        then = db.execute("SELECT recorded_until FROM drives WHERE id = ?", [drive]).fetchone()[0]
        age, duty = spans.last_age(db, drive), 1.0
    if age is None or then is None:
        return None
    # A list gives the day and not the hour, so the day of the last record counts as after it.
    if -DAY < time - then <= _LONGEST_DELAY:
        return age
    return max(0.0, age + (time - then) / HOUR * duty)
