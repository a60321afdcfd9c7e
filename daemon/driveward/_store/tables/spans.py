"""Stretches of watched service, in power-on hours.

Spans are a union of intervals, so the same service counts once, however often and in whatever
order it is reported. Time between spans is not exposure: a failure in it would not be known.
"""

import json
import math
from collections.abc import Iterable, Sequence
from sqlite3 import Connection

from driveward._durations import HOUR, YEAR
from driveward._store.database import insert, plain_rows

Span = tuple[float, float]
Service = tuple[int, float, float]
"""A drive and one of its spans."""

OLDEST_HOURS = 20 * YEAR / HOUR
"""A greater age is a counter in minutes, or a broken one."""

# Covers the hour at which a daily file is taken, and not a day without a file.
BRIDGED_HOURS = 20.0


def add(db: Connection, drive: int, spans: Iterable[Span]) -> bool:
    """Whether any of it was new."""
    query = "SELECT drive, entry_hours, exit_hours FROM spans WHERE drive = ?"
    stored = set(map(tuple, db.execute(query, [drive])))
    return bool(_merge(db, stored, [(drive, *span) for span in spans]))


def add_all(db: Connection, service: Sequence[Service]) -> set[int]:
    """The drives of which any was new."""
    query = """SELECT drive, entry_hours, exit_hours FROM json_each(?)
               CROSS JOIN spans ON drive = value"""
    drives = json.dumps(list({span[0] for span in service}))
    return _merge(db, set(map(tuple, db.execute(query, [drives]))), service)


def extend_all(db: Connection, service: Sequence[Service]) -> None:
    """Like `add_all`, with one span for each drive. It is quick if that continues its last."""
    query = """SELECT drive, entry_hours, exit_hours FROM json_each(?)
               CROSS JOIN spans ON drive = value"""
    rows = plain_rows(db, query, json.dumps([span[0] for span in service]))
    last = {drive: (entry, end) for drive, entry, end in sorted(rows)}
    longer, others = [], []
    for span in service:
        drive, entry, end = span
        since, until = last.get(drive, (math.inf, 0.0))
        if not since <= entry <= until + BRIDGED_HOURS:
            others.append(span)
        elif end > until:
            longer.append((end, drive, since))
    db.executemany("UPDATE spans SET exit_hours = ? WHERE drive = ? AND entry_hours = ?", longer)
    add_all(db, others)


def last_age(db: Connection, drive: int) -> float | None:
    query = "SELECT max(exit_hours) FROM spans WHERE drive = ?"
    age: float | None = db.execute(query, [drive]).fetchone()[0]
    return age


def _merge(db: Connection, stored: set[Service], offered: Sequence[Service]) -> set[int]:
    merged = _union([*stored, *offered])
    new = [span for span in merged if span not in stored]
    if outgrown := stored and stored.difference(merged):
        query = "DELETE FROM spans WHERE drive = ? AND entry_hours = ? AND exit_hours = ?"
        db.executemany(query, outgrown)
    insert(db, "spans", ("drive", "entry_hours", "exit_hours"), new)
    return {span[0] for span in new}


def _union(service: Iterable[Service]) -> list[Service]:
    merged: list[Service] = []
    for span in sorted(service):
        drive, entry, end = span
        if merged and merged[-1][0] == drive and entry <= merged[-1][2] + BRIDGED_HOURS:
            merged[-1] = (drive, merged[-1][1], max(merged[-1][2], end))
        else:
            merged.append(span)
    return merged


def shift(db: Connection, drive: int, hours: float) -> None:
    query = "SELECT entry_hours + :by, exit_hours + :by FROM spans WHERE drive = :drive"
    later = [(entry, end) for entry, end in db.execute(query, {"by": hours, "drive": drive})]
    db.execute("DELETE FROM spans WHERE drive = ?", [drive])
    add(db, drive, later)
