"""Storing all that one run of a collector has yielded."""

import gc
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import chain
from sqlite3 import Connection
from typing import Any

from driveward._model.arrays import Array
from driveward._model.life_cycle import NO_EXPECTATIONS, Expectations
from driveward._model.observations import (
    Checkpoint,
    Incident,
    Observation,
    Poll,
    Record,
    Relayed,
    RelayedHost,
)
from driveward._store.database import announcing, in_turns, writing_quietly
from driveward._store.ingest import relayed
from driveward._store.ingest.history import History
from driveward._store.ingest.hosts import record_hosts
from driveward._store.ingest.layouts import record_layouts
from driveward._store.ingest.polls import record_polls
from driveward._store.ingest.swaps import notice_swaps
from driveward._store.tables import checkpoints, incidents

_HISTORIES_AT_ONCE = 200


def store_run(
    db: Connection,
    collector: str,
    seen: Sequence[Observation],
    *,
    now: float,
    problem: str = "",
    simulated: bool = False,
    expected: Expectations = NO_EXPECTATIONS,
) -> None:
    """A host's is one transaction, so that a checkpoint never parts from what it stands for.

    A hub's takes turns with other writers. What must not be stored twice then comes last, with
    the checkpoint.
    """
    with _no_garbage_collection(), writing_quietly(db):
        of = _by_kind(seen)
        polls, relaying = of(Poll), {host.name for host in of(RelayedHost)}
        with announcing(db):
            for records in in_turns(db, _by_drive(of(Record)), _HISTORIES_AT_ONCE):
                History(chain.from_iterable(records)).store(db, simulated=simulated)
            record_polls(
                db,
                collector,
                polls,
                now=now,
                problem=problem,
                simulated=simulated,
                longest_sleep=expected.longest_sleep,
            )
            if polls:
                notice_swaps(db, collector, expected, now, relayed=relaying)
            relayed.list_gone(db, collector, of(RelayedHost), now)
            relayed.record(db, of(Relayed), now)
            record_hosts(db, collector, of(RelayedHost), now=now, problem=problem)
            record_layouts(
                db,
                collector,
                of(Array),
                now=now,
                problem=problem,
                simulated=simulated,
                heard={poll.host for poll in polls},
                relayed=relaying,
            )
            incidents.record(db, of(Incident), now)
        if marks := of(Checkpoint):
            checkpoints.save(db, collector, marks[-1].value)


def _by_kind(seen: Sequence[Observation]) -> Callable[[Any], list[Any]]:
    present = set(map(type, seen))

    @cache
    def of(kind: Any) -> list[Any]:
        wanted = {each for each in present if issubclass(each, kind)}
        return [each for each in seen if type(each) in wanted] if wanted else []

    return of


def _by_drive(records: Sequence[Record]) -> list[list[Record]]:
    grouped = defaultdict(list)
    for record in records:
        grouped[record.drive.serial.upper()].append(record)
    return list(grouped.values())


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Storing makes no cycles, and each search for them would walk all that a hub has polled."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
