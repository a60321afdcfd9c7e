"""The store as read-only columns. It loads numpy, so the daemon leaves it to the worker."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from sqlite3 import Connection
from types import MappingProxyType
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from driveward._model.counters import CONDITION_COUNTERS, COUNTER_METRICS
from driveward._model.names import model_key
from driveward._model.observations import DriveKind
from driveward._model.snapshot import Conditions, Drives, Lifetimes, Roster, Snapshot
from driveward._model.status import DriveStatus
from driveward._store import arrays, repairs, units

T = TypeVar("T", bound=np.generic)

# A life ends at its first standing failure, or else at its replacement. An event without an age
# falls at the last age known. Drives without any span appear once, with NULLs.
_SERVICE = """
    WITH dated AS (
        SELECT drive, kind, coalesce(
            age_hours, (SELECT max(exit_hours) FROM spans WHERE drive = event.drive), 0) AS age
        FROM standing_events AS event
    ), ends AS (
        SELECT drive, min(CASE kind WHEN 'failure' THEN age END) AS failure_age,
               min(CASE kind WHEN 'replacement' THEN age END) AS replacement_age
        FROM dated GROUP BY drive
    )
    SELECT id, model, kind, simulated, entry_hours,
           min(exit_hours, coalesce(failure_age, replacement_age, exit_hours)), failure_age
    FROM drives
    LEFT JOIN spans ON spans.drive = id
    LEFT JOIN ends ON ends.drive = id
    WHERE model != '' OR serial != ''
"""


@dataclass
class _Service:
    rows: list[tuple[float, float, bool, int]] = field(default_factory=list)
    kinds: Counter[str] = field(default_factory=Counter)
    known: set[int] = field(default_factory=set)
    used: set[int] = field(default_factory=set)
    failed: set[int] = field(default_factory=set)
    simulated: bool = False


def take_snapshot(
    db: Connection,
    fleet: Sequence[DriveStatus],
    now: float,
    *,
    host: str,
    unheard: Collection[str] = (),
) -> Snapshot:
    return Snapshot(
        time=now,
        drives=_drives(fleet),
        lifetimes=MappingProxyType(read_lifetimes(db)),
        roster=_roster(db),
        conditions=_conditions(db),
        units=MappingProxyType(units.read_all(db)),
        arrays=tuple(arrays.read_all(db, host=host, unheard=unheard)),
        repairs=repairs.read_all(db, host),
    )


def read_lifetimes(db: Connection) -> dict[str, Lifetimes]:
    models: dict[str, _Service] = defaultdict(_Service)
    for drive, model, kind, simulated, entry, end, failure_age in db.execute(_SERVICE):
        service = models[model_key(model)]
        service.known.add(drive)
        service.kinds[kind] += 1
        service.simulated |= bool(simulated)
        if failure_age is not None:
            service.failed.add(drive)
        if entry is not None and end > entry:
            service.used.add(drive)
            service.rows.append((entry, end, end == failure_age, drive))
    return {model: _lifetimes(service) for model, service in sorted(models.items())}


def _lifetimes(service: _Service) -> Lifetimes:
    failed = _column((row[2] for row in service.rows), np.bool_)
    del service.kinds[DriveKind.UNKNOWN]
    return Lifetimes(
        kind=DriveKind(max(service.kinds, key=service.kinds.__getitem__, default="unknown")),
        drives=len(service.used),
        drive_id=_column((row[3] for row in service.rows), np.int64),
        entry_hours=_column((row[0] for row in service.rows), np.float64),
        exit_hours=_column((row[1] for row in service.rows), np.float64),
        failed=failed,
        drives_left_out=len(service.known) - len(service.used),
        failures_left_out=len(service.failed) - int(failed.sum()),
        simulated=service.simulated,
    )


def _drives(fleet: Sequence[DriveStatus]) -> Drives:
    counters = {*COUNTER_METRICS, *(name for drive in fleet for name in drive.counters)}
    accepted = [drive.acknowledgement for drive in fleet]
    return Drives(
        id=_column((drive.id for drive in fleet), np.int64),
        last_advised=_column((drive.last_advised for drive in fleet), np.float64),
        acknowledged_at=_column((event and event.time for event in accepted), np.float64),
        acknowledged=_columns(
            [event.counters if event else {} for event in accepted], CONDITION_COUNTERS
        ),
        name=_column((drive.name for drive in fleet), np.str_),
        host=_column((drive.host for drive in fleet), np.str_),
        device=_column((drive.devices[0] for drive in fleet), np.str_),
        model=_column((drive.model for drive in fleet), np.str_),
        model_key=_column((model_key(drive.model) for drive in fleet), np.str_),
        serial=_column((drive.serial for drive in fleet), np.str_),
        kind=_column((drive.kind for drive in fleet), np.str_),
        capacity_bytes=_column((drive.capacity_bytes for drive in fleet), np.float64),
        state=_column((drive.state.value for drive in fleet), np.str_),
        watched_since=_column((drive.watched_since for drive in fleet), np.float64),
        read_at=_column((drive.read_at for drive in fleet), np.float64),
        failed_at=_column((drive.failure and drive.failure.time for drive in fleet), np.float64),
        age_hours=_column((drive.age_hours for drive in fleet), np.float64),
        duty_cycle=_column((drive.duty_cycle for drive in fleet), np.float64),
        counters=_columns([drive.counters for drive in fleet], sorted(counters)),
    )


def _roster(db: Connection) -> Roster:
    rows = db.execute(
        """SELECT id, model, serial,
                  coalesce(age_hours, (SELECT max(exit_hours) FROM spans WHERE drive = id)),
                  coalesce(aged_at, recorded_until)
           FROM drives LEFT JOIN watched ON watched.drive = id ORDER BY id"""
    ).fetchall()
    return Roster(
        id=_column((row[0] for row in rows), np.int64),
        model_key=_column((model_key(row[1]) for row in rows), np.str_),
        serial=_column((row[2] for row in rows), np.str_),
        age_hours=_column((row[3] for row in rows), np.float64),
        seen_at=_column((row[4] for row in rows), np.float64),
    )


def _conditions(db: Connection) -> Conditions:
    query = "SELECT drive, age_hours, counters FROM conditions ORDER BY drive, age_hours, id"
    # Most drives are in one of a few conditions, so each is decoded only once.
    distinct: dict[str, int] = {}
    rows = [
        (drive, age, distinct.setdefault(text, len(distinct)))
        for drive, age, text in db.execute(query)
    ]
    decoded = _columns([json.loads(text) for text in distinct], CONDITION_COUNTERS)
    which = _column((row[2] for row in rows), np.int64)
    return Conditions(
        drive_id=_column((row[0] for row in rows), np.int64),
        age_hours=_column((row[1] for row in rows), np.float64),
        counters=MappingProxyType(
            {name: _frozen(values[which]) for name, values in decoded.items()}
        ),
    )


def _columns(
    rows: Sequence[Mapping[str, float]], names: Iterable[str]
) -> Mapping[str, NDArray[np.float64]]:
    return MappingProxyType(
        {name: _column((row.get(name) for row in rows), np.float64) for name in names}
    )


def _column(values: Iterable[object], kind: type[T]) -> NDArray[T]:
    """Among numbers, None becomes NaN."""
    return _frozen(np.array(list(values), dtype=kind))


def _frozen(column: NDArray[T]) -> NDArray[T]:
    column.flags.writeable = False
    return column
