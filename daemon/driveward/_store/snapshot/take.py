"""The store as read-only columns. It loads numpy, so the daemon leaves it to the worker."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import count
from operator import itemgetter
from sqlite3 import Connection
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from driveward._model.counters import ACKNOWLEDGED_COUNTERS, CONDITION_COUNTERS, COUNTER_METRICS
from driveward._model.names import model_key
from driveward._model.observations import DriveKind
from driveward._model.snapshot import Conditions, Drives, Lifetimes, Roster, Snapshot
from driveward._model.status import Concern, DriveStatus, Event, column, counter_columns
from driveward._store.database import plain_rows
from driveward._store.tables import arrays, repairs, units

_TEXTS = ("name", "host", "device", "model", "serial", "kind", "state", "slot")
_NUMBERS = ("capacity_bytes", "watched_since", "read_at", "age_hours", "duty_cycle", "last_advised")


def take_snapshot(
    db: Connection,
    fleet: Sequence[DriveStatus],
    now: float,
    *,
    host: str,
    yet_to_run: Collection[str] = (),
) -> Snapshot:
    return Snapshot(
        time=now,
        drives=_drives(fleet),
        lifetimes=MappingProxyType(read_lifetimes(db)),
        roster=_roster(db),
        conditions=_conditions(db),
        units=MappingProxyType(units.read_all(db)),
        arrays=tuple(arrays.read_all(db, host=host, yet_to_run=yet_to_run)),
        repairs=repairs.read_all(db, host),
    )


def _drives(fleet: Sequence[DriveStatus]) -> Drives:
    copied: dict[str, Any] = {name: texts(column(fleet, name)) for name in _TEXTS}
    copied |= {name: numbers(column(fleet, name)) for name in _NUMBERS}
    accepted, nothing = column(fleet, "acknowledgement"), dict[str, float]()
    tags = column(fleet, "tag")
    return Drives(
        **copied,
        label=texts([tag.label for tag in tags]),
        note=frozen(np.array([tag.note for tag in tags], object)),  # One long note widens no other.
        warranty_until=numbers(tag.warranty_until for tag in tags),
        removable=frozen(np.array(column(fleet, "removable"), np.bool_)),
        probably_dead=frozen(
            np.array([d.concern is Concern.VANISHED_SICK for d in fleet], np.bool_)
        ),
        id=frozen(np.array(column(fleet, "id"), np.int64)),
        model_key=texts(list(map(model_key, column(fleet, "model")))),
        failed_at=_times(column(fleet, "failure")),
        counters=counters(column(fleet, "counters"), COUNTER_METRICS),
        acknowledged_at=_times(accepted),
        acknowledged=counters(
            [e.counters if e else nothing for e in accepted], ACKNOWLEDGED_COUNTERS
        ),
    )


def _times(events: Iterable[Event | None]) -> NDArray[np.float64]:
    return numbers([event.time if event else np.nan for event in events])


def _roster(db: Connection) -> Roster:
    query = """
        SELECT id, model, serial,
               coalesce(age_hours, (SELECT max(exit_hours) FROM spans WHERE drive = id)),
               coalesce(aged_at, recorded_until)
        FROM drives LEFT JOIN watched ON watched.drive = id ORDER BY id"""
    rows = plain_rows(db, query).fetchall()
    ids, models, serials, ages, times = (list(map(itemgetter(at), rows)) for at in range(5))
    return Roster(
        id=frozen(np.array(ids, np.int64)),
        model_key=texts(list(map(model_key, models))),
        serial=texts(serials),
        age_hours=numbers(ages),
        seen_at=numbers(times),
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
    decoded = counters([json.loads(text) for text in distinct], CONDITION_COUNTERS)
    return Conditions(
        drive_id=frozen(rows["drive"].copy()),
        age_hours=frozen(rows["age"].copy()),
        counters=MappingProxyType(
            {name: frozen(values[rows["which"]]) for name, values in decoded.items()}
        ),
    )


T = TypeVar("T", bound=np.generic)


def frozen(values: NDArray[T]) -> NDArray[T]:
    values.flags.writeable = False
    return values


def numbers(values: Iterable[float | None]) -> NDArray[np.float64]:
    """None becomes NaN."""
    return frozen(np.fromiter(values, np.float64))


def texts(values: Sequence[str]) -> NDArray[np.str_]:
    """numpy takes several times as long if it has to find the width by itself."""
    return frozen(np.array(values, f"U{max(map(len, values), default=1)}"))


def counters(
    rows: Sequence[dict[str, float]], always: Iterable[str]
) -> Mapping[str, NDArray[np.float64]]:
    """A column for each name in any row. Those that none has share one."""
    columns = dict.fromkeys(always, frozen(np.full(len(rows), np.nan)))
    columns |= {name: numbers(values) for name, values in counter_columns(rows)}
    return MappingProxyType(columns)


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
    SELECT model, kind, id, simulated, entry_hours,
           min(exit_hours, coalesce(failure_age, replacement_age, exit_hours)), failure_age
    FROM drives
    LEFT JOIN spans ON spans.drive = id
    LEFT JOIN ends ON ends.drive = id
    WHERE model != '' OR serial != ''
"""
_KINDS = {kind.value: number for number, kind in enumerate(DriveKind)}
_ROW = [
    *((name, np.int64) for name in ("model", "kind", "drive", "simulated")),
    *((name, np.float64) for name in ("entry", "exit", "failure_age")),
]


def read_lifetimes(db: Connection) -> dict[str, Lifetimes]:
    models: dict[str, int] = defaultdict(count().__next__)
    numbered = (
        (models[model_key(row[0])], _KINDS[row[1]], *row[2:]) for row in plain_rows(db, _SERVICE)
    )
    rows = np.fromiter(numbered, _ROW)
    rows = rows[np.argsort(rows["model"], kind="stable")]
    parts = np.split(rows, np.flatnonzero(np.diff(rows["model"])) + 1)
    return {model: _lifetimes(parts[number]) for model, number in sorted(models.items())}


def _lifetimes(rows: NDArray[Any]) -> Lifetimes:
    served = rows[rows["exit"] > rows["entry"]]
    failed, drives = served["exit"] == served["failure_age"], _count_drives(served)
    told = rows["kind"][rows["kind"] != _KINDS[DriveKind.UNKNOWN]]
    return Lifetimes(
        kind=list(DriveKind)[np.bincount(told).argmax()] if len(told) else DriveKind.UNKNOWN,
        drives=drives,
        drive_id=frozen(served["drive"].copy()),
        entry_hours=frozen(served["entry"].copy()),
        exit_hours=frozen(served["exit"].copy()),
        failed=frozen(failed),
        drives_left_out=_count_drives(rows) - drives,
        failures_left_out=_count_drives(rows[~np.isnan(rows["failure_age"])]) - int(failed.sum()),
        simulated=bool(rows["simulated"].any()),
    )


def _count_drives(rows: NDArray[Any]) -> int:
    return len(set(rows["drive"].tolist()))
