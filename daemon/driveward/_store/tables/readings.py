"""The history of each counter: kept on change, and thinned with age."""

from collections.abc import Mapping, Sequence
from sqlite3 import Connection

from driveward._durations import DAY, YEAR
from driveward._store.database import in_turns, insert

# Beyond each age, one value is kept for each period.
_THINNING = ((7 * DAY, DAY), (400 * DAY, 30 * DAY), (10 * YEAR, YEAR))
_CONDITIONS_KEPT = 1000
_THINNED_AT_ONCE = 20


def add(db: Connection, drive: int, time: float, counters: Mapping[str, float]) -> bool:
    """Whether any counter differed from its value before."""
    cursor = db.executemany(
        """INSERT OR REPLACE INTO readings SELECT :drive, :counter, :time, :value
           WHERE :value IS NOT (
               SELECT value FROM readings
               WHERE drive = :drive AND counter = :counter AND time <= :time
               ORDER BY time DESC LIMIT 1)""",
        [
            {"drive": drive, "counter": counter, "time": int(time), "value": value}
            for counter, value in counters.items()
        ],
    )
    return cursor.rowcount > 0


def add_changes(db: Connection, time: float, changes: Sequence[tuple[int, str, float]]) -> None:
    """Each is a drive, a counter, and a value that is known to be new."""
    insert(db, "readings", ("drive", "counter", "value"), changes, replacing=True, time=int(time))


def of_drive(db: Connection, drive: int) -> dict[str, list[tuple[int, float]]]:
    history: dict[str, list[tuple[int, float]]] = {}
    query = "SELECT counter, time, value FROM readings WHERE drive = ? ORDER BY counter, time"
    for counter, time, value in db.execute(query, [drive]):
        history.setdefault(counter, []).append((time, value))
    return history


def thin(db: Connection, now: float) -> None:
    """Keep a counter's first value, and its last one in each period."""
    last = db.execute("SELECT coalesce(max(id), 0) FROM drives").fetchone()[0]
    for batch in in_turns(db, range(last + 1), _THINNED_AT_ONCE):
        drives = {"first": batch[0], "last": batch[-1]}
        _thin_counters(db, drives, now)
        _thin_conditions(db, drives)


def _thin_counters(db: Connection, drives: Mapping[str, int], now: float) -> None:
    for age, period in _THINNING:
        db.execute(
            """DELETE FROM readings WHERE (drive, counter, time) IN (
                   SELECT drive, counter, time FROM (
                       SELECT drive, counter, time,
                              lag(time) OVER series AS earlier, lead(time) OVER series AS later
                       FROM readings WHERE drive BETWEEN :first AND :last AND time < :before
                       WINDOW series AS (PARTITION BY drive, counter ORDER BY time))
                   WHERE earlier IS NOT NULL AND later / :period = time / :period)""",
            {"before": now - age, "period": int(period), **drives},
        )


def _thin_conditions(db: Connection, drives: Mapping[str, int]) -> None:
    """Only a counter that flickers makes so many. Of its older rows, one a week stays."""
    db.execute(
        """DELETE FROM conditions WHERE id IN (
               SELECT id FROM (
                   SELECT id, CAST(age_hours / 168 AS INTEGER) AS week,
                          CAST(lead(age_hours) OVER own / 168 AS INTEGER) AS week_before,
                          row_number() OVER own AS from_last
                   FROM conditions
                   WHERE drive IN (
                       SELECT drive FROM conditions WHERE drive BETWEEN :first AND :last
                       GROUP BY drive HAVING count(*) > :kept)
                   WINDOW own AS (PARTITION BY drive ORDER BY age_hours DESC, id DESC))
               WHERE from_last > :kept AND week = week_before)""",
        {"kept": _CONDITIONS_KEPT, **drives},
    )
