"""The errors that arrays count. A reboot or `zpool clear` resets those, but not a drive's total."""

from collections.abc import Iterator, Mapping
from sqlite3 import Connection

from driveward._model.arrays import Array
from driveward._model.counters import ARRAY_COUNTERS
from driveward._store.tables import readings, watched

_ITS_OWN = "FROM array_errors WHERE host = ? AND array = ?"


def follow(db: Connection, array: Array, drives: Mapping[str, int | None], now: float) -> None:
    """`drives` are by member. Errors on one whose drive is not known yet wait for it."""
    place = (array.host, array.name)
    query = f"SELECT member, kind, count, grew_at, credited {_ITS_OWN}"
    before = {(member, kind): tuple(rest) for member, kind, *rest in db.execute(query, place)}
    after = {}
    for member, kind, count in _counts(array):
        known, grew_at, credited = before.get((member, kind), (0, now, 0))
        if kind == "mismatched_sectors" and all(stripe.is_mirror for stripe in array.stripes):
            # Swap leaves harmless ones on a mirror at every check, so only a new record is news.
            count = max(count, known)
        if count < known:
            known = credited = 0
        if (drive := drives.get(member)) is not None:
            _credit(db, drive, ARRAY_COUNTERS[kind], count - credited, now)
            credited = count
        if count:
            after[member, kind] = (count, now if count > known else grew_at, credited)
    if after != before:
        forget(db, *place)
        rows = ([*place, *key, *values] for key, values in after.items())
        db.executemany("INSERT INTO array_errors VALUES (?, ?, ?, ?, ?, ?, ?)", rows)


def last_growth(db: Connection, array: Array, host: str) -> float | None:
    """Of the counts that still stand. `host` is as it is stored."""
    rows = db.execute(f"SELECT member, kind, grew_at {_ITS_OWN}", [host, array.name]).fetchall()
    standing = {(member, kind) for member, kind, count in _counts(array) if count} if rows else ()
    return max((time for member, kind, time in rows if (member, kind) in standing), default=None)


def forget(db: Connection, host: str, name: str) -> None:
    db.execute(f"DELETE {_ITS_OWN}", [host, name])


def _counts(array: Array) -> Iterator[tuple[str, str, int]]:
    for member in array.members:
        yield from ((member.name, kind, count) for kind, count in member.errors.items())
    yield from (("", kind, count) for kind, count in array.scrub_findings.items())


def _credit(db: Connection, drive: int, counter: str, more: int, now: float) -> None:
    """The counter starts at zero, so that its first error is a rise."""
    watch = watched.load(db, drive)
    if watch and (more or counter not in watch.counters):
        total = {counter: watch.counters.get(counter, 0.0) + more}
        watched.save(db, watch._replace(counters={**watch.counters, **total}))
        readings.add(db, drive, now, total)
