"""The history of each counter: kept on change, and thinned with age."""

from collections.abc import Mapping
from sqlite3 import Connection

from driveward._durations import DAY, YEAR

# Beyond each age, one value is kept for each period.
_THINNING = ((7 * DAY, DAY), (400 * DAY, 30 * DAY), (10 * YEAR, YEAR))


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


def of_drive(db: Connection, drive: int) -> dict[str, list[tuple[int, float]]]:
    history: dict[str, list[tuple[int, float]]] = {}
    query = "SELECT counter, time, value FROM readings WHERE drive = ? ORDER BY counter, time"
    for counter, time, value in db.execute(query, [drive]):
        history.setdefault(counter, []).append((time, value))
    return history


def thin(db: Connection, now: float) -> None:
    """Keep a counter's first value, and its last one in each period."""
    for age, period in _THINNING:
        db.execute(
            """DELETE FROM readings WHERE (drive, counter, time) IN (
                   SELECT drive, counter, time FROM (
                       SELECT drive, counter, time,
                              lag(time) OVER series AS earlier, lead(time) OVER series AS later
                       FROM readings WHERE time < :before
                       WINDOW series AS (PARTITION BY drive, counter ORDER BY time))
                   WHERE earlier IS NOT NULL AND later / :period = time / :period)""",
            {"before": now - age, "period": int(period)},
        )
