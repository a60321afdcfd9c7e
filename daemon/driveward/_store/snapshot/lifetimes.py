"""Each model's lifetimes, as they follow from spans and standing events."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from sqlite3 import Connection
from types import MappingProxyType
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from driveward._model.names import model_key
from driveward._model.observations import DriveKind
from driveward._model.snapshot import Lifetimes
from driveward._model.status import counter_columns
from driveward._store.database import plain_rows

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
