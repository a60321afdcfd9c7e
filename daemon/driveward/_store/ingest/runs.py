"""Storing all that one run of a collector has yielded."""

from collections.abc import Sequence
from sqlite3 import Connection

from driveward._model.arrays import Array
from driveward._model.life_cycle import NO_EXPECTATIONS, Expectations
from driveward._model.observations import Checkpoint, Incident, Observation, Poll, Record, Relayed
from driveward._store.database import announcing, writing_quietly
from driveward._store.ingest import relayed
from driveward._store.ingest.history import History
from driveward._store.ingest.layouts import record_layouts
from driveward._store.ingest.polls import record_polls
from driveward._store.tables import checkpoints, incidents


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
    """In one transaction, so that a checkpoint never parts from what it stands for."""
    history = History(each for each in seen if isinstance(each, Record))
    polls = [each for each in seen if isinstance(each, Poll)]
    layouts = [each for each in seen if isinstance(each, Array)]
    marks = [each.value for each in seen if isinstance(each, Checkpoint)]
    with writing_quietly(db):
        if marks:
            checkpoints.save(db, collector, marks[-1])
        with announcing(db):
            history.store(db, simulated=simulated)
            record_polls(
                db,
                collector,
                polls,
                now=now,
                problem=problem,
                simulated=simulated,
                expected=expected,
            )
            relayed.record(db, [each for each in seen if isinstance(each, Relayed)], now)
            record_layouts(db, collector, layouts, now=now, problem=problem, simulated=simulated)
            incidents.record(db, [each for each in seen if isinstance(each, Incident)], now)
