"""Telling when the estimators would only say again what they last said.

Most polls find that only hours and temperatures have moved. Their rounds keep the last findings,
and so need no worker.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from hashlib import sha256
from sqlite3 import Connection
from typing import NamedTuple

from driveward._contract import Estimator
from driveward._daemon.runner import Outcome
from driveward._estimation import RoundResults
from driveward._model.arrays import WatchedArray
from driveward._model.counters import AGE_BEFORE_RESET, CONDITION_COUNTERS
from driveward._model.status import DriveStatus

MOST_DRIVES = 2000
"""The findings on more would weigh on the daemon's memory, and some drive always has news."""

Ranges = Sequence[tuple[str, float, float]]

_HISTORY = """
    SELECT (SELECT count(*) FROM drives), (SELECT max(id) FROM events),
           (SELECT max(id) FROM conditions), (SELECT count(*) FROM unit_events),
           (SELECT count(finished_at) FROM repairs), count(*), total(entry_hours),
           total(exit_hours * (drive NOT IN (SELECT drive FROM watched)))
    FROM spans"""


class KeptFindings(NamedTuple):
    """They stand for as long as the store has this `digest` under these `ranges`."""

    ranges: Ranges
    digest: bytes
    results: RoundResults
    outcomes: Mapping[str, Outcome]


def quiet_ranges(estimators: Iterable[Estimator]) -> Ranges | None:
    """None if any of them wants to see every change."""
    ranges = []
    for estimator in estimators:
        if (own := estimator.quiet_ranges) is None:
            return None
        ranges += [(counter, low, high) for counter, (low, high) in own.items()]
    return ranges


def digest_of(
    db: Connection, fleet: Sequence[DriveStatus], arrays: Sequence[WatchedArray], ranges: Ranges
) -> bytes:
    """Of all that the estimators are given, but for what drifts."""
    layouts = [replace(each, array=replace(each.array, progress=None)) for each in arrays]
    drives = [(_without_drift(drive), *_counters(drive, ranges)) for drive in fleet]
    return sha256(repr((tuple(db.execute(_HISTORY).fetchone()), layouts, drives)).encode()).digest()


def _without_drift(drive: DriveStatus) -> DriveStatus:
    return drive._replace(
        read_at=None,
        reported_hours=None,
        age_hours=None if drive.age_hours is None else 0.0,
        duty_cycle=round(drive.duty_cycle, 1),
        last_advised=None,
        counters={},
        reasons=(),
    )


def _counters(drive: DriveStatus, ranges: Ranges) -> Iterator[float | None]:
    yield from map(drive.counters.get, (*CONDITION_COUNTERS, AGE_BEFORE_RESET))
    for counter, low, high in ranges:
        value = drive.counters.get(counter)
        yield None if value is None or low < value < high else value
