"""What was foretold of each drive, month by month, and what came of it.

A forecast stands for its month whatever the drive shows meanwhile, so it cannot be mended with
hindsight. It counts as a hazard, for as long as the drive was then seen in service.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate
from sqlite3 import Connection

from driveward._durations import DAY
from driveward._store.database import plain_rows

HIGH_RISK = 0.01
"""A chance of failure within 30 days."""

_TAIL = 0.025


@dataclass(frozen=True)
class Tally:
    """If the forecasts are right, `observed` lies from `lower` to `upper` 95 times in 100."""

    foretold: float
    observed: int
    lower: int
    upper: int

    @classmethod
    def of(cls, foretold: float, observed: float) -> "Tally":
        ends = (_poisson_quantile(foretold, share) for share in (_TAIL, 1 - _TAIL))
        return cls(foretold, round(observed), *ends)


@dataclass(frozen=True)
class TrackRecord:
    since: float
    all: Tally
    high_risk: Tally


def _poisson_quantile(mean: float, share: float) -> int:
    """The core does without scipy."""
    if mean <= 0:
        return 0
    reach = 10 + 6 * math.sqrt(mean)
    counts = range(max(0, int(mean - reach)), int(mean + reach))
    chances = (math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in counts)
    return next(k for k, below in zip(counts, accumulate(chances), strict=True) if below >= share)


_TERMS = {"month": 30 * DAY, "high": -math.log1p(-HIGH_RISK)}
_RENEWED_AFTER = 29 * DAY  # Early, so that no hour goes without a forecast.
_SUREST = 0.999


def still_open(db: Connection, now: float) -> set[int]:
    """The drives that need no new forecast yet."""
    query = "SELECT drive FROM forecasts WHERE abs(time - ?) < ?"
    return {drive for (drive,) in plain_rows(db, query, now, _RENEWED_AFTER)}


def renew(db: Connection, chances: Mapping[int, float], time: float) -> None:
    """With each drive's chance of failure in the next 30 days."""
    spent = "hazard * max(0, min(:time - time, :month)) / :month"
    db.executemany(
        f"""INSERT INTO forecasts (drive, since, time, hazard)
            SELECT id, :time, :time, :hazard FROM drives WHERE id = :drive
            ON CONFLICT (drive) DO UPDATE SET time = :time, hazard = :hazard,
                earlier = earlier + {spent},
                earlier_high = earlier_high + (hazard >= :high) * {spent}""",
        (
            _TERMS | {"drive": drive, "time": time, "hazard": -math.log1p(-min(chance, _SUREST))}
            for drive, chance in chances.items()
        ),
    )


def track_record(db: Connection) -> TrackRecord | None:
    """None before the first forecast. A failure that is recorded late goes by the last reading."""
    since, *figures = db.execute(
        """SELECT min(since), total(earlier + spent), total(failed),
                  total(earlier_high + high * spent), total(high * failed)
           FROM (
               SELECT since, earlier, earlier_high, hazard >= :high AS high,
                      max(0, min(read_at, coalesce(failed_at, read_at), time + :month) - time)
                          * hazard / :month AS spent,
                      failed_at >= since AND min(failed_at, read_at) <= time + :month AS failed
               FROM forecasts JOIN watched USING (drive) LEFT JOIN (
                   SELECT drive, min(time) AS failed_at FROM standing_events
                   WHERE kind = 'failure' GROUP BY drive
               ) USING (drive))""",
        _TERMS,
    ).fetchone()
    if since is None:
        return None
    return TrackRecord(since, Tally.of(*figures[:2]), Tally.of(*figures[2:]))
