"""The store as read-only columns. It loads numpy, so the daemon leaves it to the worker."""

import json
from collections.abc import Collection, Iterable, Sequence
from operator import itemgetter
from sqlite3 import Connection
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from driveward._model.counters import CONDITION_COUNTERS, COUNTER_METRICS
from driveward._model.names import model_key
from driveward._model.snapshot import Conditions, Drives, Roster, Snapshot
from driveward._model.status import DriveStatus, Event, column
from driveward._store.database import plain_rows
from driveward._store.snapshot.lifetimes import counters, frozen, numbers, read_lifetimes, texts
from driveward._store.tables import arrays, repairs, units

_TEXTS = ("name", "host", "device", "model", "serial", "kind", "state")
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
    return Drives(
        **copied,
        id=frozen(np.array(column(fleet, "id"), np.int64)),
        model_key=texts(list(map(model_key, column(fleet, "model")))),
        failed_at=_times(column(fleet, "failure")),
        counters=counters(column(fleet, "counters"), COUNTER_METRICS),
        acknowledged_at=_times(accepted),
        acknowledged=counters([e.counters if e else nothing for e in accepted], CONDITION_COUNTERS),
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
