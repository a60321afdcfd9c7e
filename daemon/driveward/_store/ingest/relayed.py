"""Keeping what a hub has on a drive the same as on the drive's own host."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter
from sqlite3 import Connection

from driveward._model.counters import ACKNOWLEDGED_COUNTERS
from driveward._model.observations import Relayed, RelayedHost
from driveward._model.status import Event, EventKind, Witness
from driveward._store.database import in_turns
from driveward._store.ingest.identity import identify
from driveward._store.tables import drives, events, incidents, relayed_facts, spans, watched
from driveward._store.tables.relayed_facts import Facts
from driveward._store.tables.watched import Watch

_KINDS = {
    EventKind.FAILURE: "failed_at",
    EventKind.REPLACEMENT: "replaced_at",
    EventKind.ACKNOWLEDGEMENT: "acknowledged_at",
}
_TIMES, _FACTS = attrgetter(*_KINDS.values()), attrgetter(*Facts._fields)
_NEWS = attrgetter(*_KINDS.values(), *Facts._fields, "kernel_errors")


def list_gone(db: Connection, collector: str, hosts: Sequence[RelayedHost], now: float) -> None:
    """A drive that went before the hub ever polled it is missing here too.

    One that the hub watches is left to the polls, since it may have moved to another host.
    """
    gone = [last for host in hosts for last in host.gone if last.drive]
    found = identify(db, gone, now=now, simulated=False)
    for batch in in_turns(db, list(found)):
        for drive in set(batch) - watched.load_many(db, batch).keys():
            last = found[drive][0]
            paths = {last.device: last.location}
            watched.save(db, Watch(drive, collector, now, last.host, paths, slot=last.slot))


def record(db: Connection, relayed: Sequence[Relayed], now: float) -> None:
    query = """SELECT upper(serial) FROM drives WHERE id IN (
                   SELECT drive FROM standing_events WHERE witness IN ('host', 'drive'))"""
    eventful = {serial for (serial,) in db.execute(query)} if relayed else set()
    query = "SELECT upper(serial) FROM relayed_facts JOIN drives ON id = drive"
    told_of = eventful | {serial for (serial,) in db.execute(query)} if relayed else set()
    worth_a_look = [
        told for told in relayed if any(_NEWS(told)) or told.drive.serial.upper() in told_of
    ]
    for batch in in_turns(db, worth_a_look):
        facts = {}
        for drive, told in _strongly_known(db, batch):
            times = dict(zip(_KINDS, _TIMES(told), strict=True))
            if any(times.values()) or told.drive.serial.upper() in eventful:
                _mirror(db, drive, times, told.failure_age_hours, now)
            if told.kernel_errors:
                incidents.mirror(db, drive, told.kernel_errors, now)
            facts[drive] = Facts._make(_FACTS(told))
        relayed_facts.save(db, facts)


def _strongly_known(db: Connection, batch: Sequence[Relayed]) -> Iterator[tuple[int, Relayed]]:
    for told, drive in zip(batch, drives.recognise(db, [t.drive for t in batch]), strict=True):
        if drive is not None:
            yield drive, told
        elif (rows := drives.namesakes(db, told.drive)) and not rows[0]["weak_identity"]:
            yield rows[0]["id"], told


def _mirror(
    db: Connection, drive: int, times: dict[EventKind, float | None], age: float | None, now: float
) -> None:
    standing: dict[EventKind, list[Event]] = defaultdict(list)
    for event in events.standing(db, drive):
        if _is_taken_back(db, drive, event, times):
            events.withdraw(db, drive, event, Witness.HOST, time=now, note="its host took it back")
        else:
            standing[event.kind].append(event)

    past = events.of_drive(db, drive)
    corrected = {event.withdraws for event in past if event.witness is Witness.OPERATOR}
    overruled = {(event.kind, event.time) for event in past if event.id in corrected}
    for kind, time in times.items():
        if time is None or (kind, time) in overruled:
            continue
        if kind is EventKind.ACKNOWLEDGEMENT:
            if all(event.time != time for event in standing[kind]):
                _acknowledge(db, drive, time)
        elif not standing[kind]:
            last, at = spans.last_age(db, drive), age if kind is EventKind.FAILURE else None
            if at is not None and last is not None and at > last:
                spans.add(db, drive, [(last, at)])
            events.add(db, drive, kind, Witness.HOST, time=time, age_hours=at)


def _is_taken_back(
    db: Connection, drive: int, event: Event, times: Mapping[EventKind, float | None]
) -> bool:
    """A failure that the hub saw for itself also goes, once the drive has stopped declaring it."""
    if event.witness is Witness.DRIVE and times[EventKind.FAILURE] is None:
        watch = watched.load(db, drive)
        return watch is not None and watch.health_passed is not False
    return event.witness is Witness.HOST and event.time != times[event.kind]


def _acknowledge(db: Connection, drive: int, time: float) -> None:
    """With the counters of that time, or the earliest that are known."""
    history = {
        name: value
        for name, value, _ in db.execute(
            """SELECT counter, value, max(time) FROM readings WHERE drive = ? AND time <= ?
               GROUP BY counter""",
            [drive, time],
        )
    }
    watch = watched.load(db, drive)
    counters = {**(watch.counters if watch else {}), **history}
    accepted = {name: counters[name] for name in ACKNOWLEDGED_COUNTERS if name in counters}
    events.add(db, drive, EventKind.ACKNOWLEDGEMENT, Witness.HOST, time=time, counters=accepted)
