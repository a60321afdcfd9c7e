"""Stretches of watched service, in power-on hours.

Spans are a union of intervals, so the same service counts once, however often and in whatever
order it is reported. Time between spans is not exposure: a failure in it would not be known.
"""

from collections.abc import Iterable
from sqlite3 import Connection

from driveward._durations import HOUR, YEAR

Span = tuple[float, float]

OLDEST_HOURS = 20 * YEAR / HOUR
"""A greater age is a counter in minutes, or a broken one."""

# Covers the hour at which a daily file is taken, and not a day without a file.
_BRIDGED_HOURS = 20.0


def union(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for entry, end in sorted(spans):
        if merged and entry <= merged[-1][1] + _BRIDGED_HOURS:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        else:
            merged.append((entry, end))
    return merged


def add(db: Connection, drive: int, spans: Iterable[Span]) -> bool:
    """Whether any of it was new."""
    query = "SELECT entry_hours, exit_hours FROM spans WHERE drive = ? ORDER BY entry_hours"
    stored = [(entry, end) for entry, end in db.execute(query, [drive])]
    merged = union([*stored, *spans])
    if merged == stored:
        return False
    if stored:
        db.execute("DELETE FROM spans WHERE drive = ?", [drive])
    db.executemany("INSERT INTO spans VALUES (?, ?, ?)", [(drive, *span) for span in merged])
    return True


def last_age(db: Connection, drive: int) -> float | None:
    query = "SELECT max(exit_hours) FROM spans WHERE drive = ?"
    age: float | None = db.execute(query, [drive]).fetchone()[0]
    return age
