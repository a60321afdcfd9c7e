"""Keeping a hub's arrays, faults and silences the same as those of its hosts.

An array's own host has counted its errors and judged its members, and the hub is told of that with
the drives. So here the layout is only copied, and its repairs are timed.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from sqlite3 import Connection

from driveward._durations import HOUR
from driveward._model.arrays import ArrayState
from driveward._model.observations import RelayedArray, RelayedHost
from driveward._store.database import in_turns
from driveward._store.tables import alerts, array_errors, arrays, host_faults, repairs
from driveward._store.tables.arrays import Sighting
from driveward._store.tables.repairs import Tie
from driveward._store.tables.watched import Links

_HOSTS_AT_ONCE = 20
_RESTART = HOUR  # A host that starts says nothing of its arrays for a moment.


def record_hosts(
    db: Connection, collector: str, hosts: Sequence[RelayedHost], *, now: float, problem: str = ""
) -> None:
    """With a `problem`, the round was cut short, and an absence from it proves nothing."""
    for batch in in_turns(db, hosts, _HOSTS_AT_ONCE):
        for host in batch:
            stored, links = arrays.load_all(db, host=host.name), Links(db, host.name)
            for told in host.arrays:
                before = stored.pop((host.name, told.array.name), None)
                _copy(db, before, _sighting(told, collector, before, links, now), told.erred_at)
            if not problem:
                _let_go(db, (seen for seen in stored.values() if seen.collector == collector), now)
    if not problem:
        faults = {(host.name, part) for host in hosts for part in host.failing}
        host_faults.save_all(db, collector, faults)
    if hosts and not problem:
        alerts.follow_hosts(db, {host.name: host.silences for host in hosts}, now)


def _sighting(
    told: RelayedArray, collector: str, before: Sighting | None, links: Links, now: float
) -> Sighting:
    array, known = told.array, before.ties if before else {}
    ties = {}
    for member in array.members:
        drive = links.find(member.serial, member.devices, since=0.0)
        tie = known.get(member.name)
        ties[member.name] = tie if tie and tie.drive == drive else Tie(drive, now)
    seen = Sighting(array, collector, simulated=False, seen_at=now, ties=ties, filled={})
    if told.stopped_from:
        as_it_ran = replace(array, declared=told.stopped_from)
        return seen._replace(array=as_it_ran, absence=array.state, note=array.note)
    return seen


def _copy(db: Connection, before: Sighting | None, seen: Sighting, erred_at: float | None) -> None:
    if before and seen._replace(seen_at=before.seen_at) == before:
        return
    arrays.save(db, seen)
    array_errors.follow(db, seen.array, {}, erred_at or seen.seen_at)
    last, known = (before.array, before.ties) if before else (None, {})
    unbroken = before is not None and before.absence is None and bool(before.array.stripes)
    repairs.time_repairs(
        db, last, seen.array, known, seen.ties, now=seen.seen_at, unbroken=unbroken
    )


def _let_go(db: Connection, untold: Iterable[Sighting], now: float) -> None:
    note = "its host no longer reports it"
    for seen in untold:
        if seen.note != note:
            arrays.save(db, seen._replace(absence=ArrayState.UNREADABLE, note=note, seen_at=now))
        elif now - seen.seen_at > _RESTART:
            arrays.forget(db, seen.array.host, seen.array.name)
