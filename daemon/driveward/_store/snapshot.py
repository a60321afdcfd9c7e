"""The store as read-only columns. It loads numpy, so the daemon leaves it to the worker."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from sqlite3 import Connection
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from driveward._model.counters import CONDITION_COUNTERS, COUNTER_METRICS
from driveward._model.names import model_key
from driveward._model.observations import DriveKind
from driveward._model.snapshot import Conditions, Drives, Lifetimes, Roster, Snapshot
from driveward._model.status import DriveStatus
from driveward._store import arrays, repairs, units
from driveward._store.database import plain_rows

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
    for drive, model, kind, simulated, entry, end, failure_age in plain_rows(db, _SERVICE):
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
    columns = zip(DriveStatus._fields, zip(*fleet, strict=True), strict=False)
    own: Mapping[str, tuple[Any, ...]] = defaultdict(tuple, columns)
    accepted = own["acknowledgement"]
    texts = ("name", "host", "model", "serial", "kind")
    numbers = ("capacity_bytes", "watched_since", "read_at", "age_hours", "duty_cycle")
    copied: dict[str, Any] = {name: _column(own[name], np.str_) for name in texts}
    copied |= {name: _column(own[name], np.float64) for name in (*numbers, "last_advised")}
    return Drives(
        **copied,
        id=_column(own["id"], np.int64),
        device=_column((devices[0] for devices in own["devices"]), np.str_),
        model_key=_column(map(model_key, own["model"]), np.str_),
        state=_column((drive.state for drive in fleet), np.str_),
        failed_at=_column((event and event.time for event in own["failure"]), np.float64),
        counters=_columns(own["counters"], COUNTER_METRICS),
        acknowledged_at=_column((event and event.time for event in accepted), np.float64),
        acknowledged=_columns([e.counters if e else {} for e in accepted], CONDITION_COUNTERS),
    )


def _roster(db: Connection) -> Roster:
    query = """
        SELECT id, model, serial,
               coalesce(age_hours, (SELECT max(exit_hours) FROM spans WHERE drive = id)),
               coalesce(aged_at, recorded_until)
        FROM drives LEFT JOIN watched ON watched.drive = id ORDER BY id"""
    ids, models, serials, ages, times = _transposed(db, query)
    return Roster(
        id=_column(ids, np.int64),
        model_key=_column(map(model_key, models), np.str_),
        serial=_column(serials, np.str_),
        age_hours=_column(ages, np.float64),
        seen_at=_column(times, np.float64),
    )


def _conditions(db: Connection) -> Conditions:
    query = "SELECT drive, age_hours, counters FROM conditions ORDER BY drive, age_hours, id"
    # Most drives are in one of a few conditions, so each is decoded only once.
    distinct: dict[str, int] = {}
    rows = np.fromiter(
        (
            (drive, age, distinct.setdefault(text, len(distinct)))
            for drive, age, text in plain_rows(db, query)
        ),
        [("drive", np.int64), ("age", np.float64), ("which", np.intp)],
    )
    decoded = _columns([json.loads(text) for text in distinct], CONDITION_COUNTERS)
    return Conditions(
        drive_id=_frozen(rows["drive"].copy()),
        age_hours=_frozen(rows["age"].copy()),
        counters=MappingProxyType(
            {name: _frozen(values[rows["which"]]) for name, values in decoded.items()}
        ),
    )


def _transposed(db: Connection, query: str) -> list[tuple[Any, ...]]:
    rows = plain_rows(db, query)
    return list(zip(*rows, strict=True)) or [()] * len(rows.description)


def _columns(
    rows: Sequence[Mapping[str, float]], always: Iterable[str]
) -> Mapping[str, NDArray[np.float64]]:
    """A column for each name in any row. Those that none has share one."""
    unknown = _frozen(np.full(len(rows), np.nan))
    columns = dict.fromkeys(always, unknown)
    for name in set[str]().union(*rows):
        columns[name] = _frozen(np.fromiter((row.get(name, np.nan) for row in rows), np.float64))
    return MappingProxyType(columns)


def _column(values: Iterable[object], kind: type[T]) -> NDArray[T]:
    """Among numbers, None becomes NaN."""
    return _frozen(np.array(list(values), dtype=kind))


def _frozen(column: NDArray[T]) -> NDArray[T]:
    column.flags.writeable = False
    return column
