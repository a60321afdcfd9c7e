"""How much each drive's counters of damage have grown of late."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np

from driveward.plugin import DEFECT_COUNTERS, Snapshot
from driveward_plugins._forecasting.cohorts import in_service
from driveward_plugins._wording import amount
from driveward_reliability._columns import Floats

# Some SSDs show one pending sector now and then, all their lives.
_FLICKER = {"pending_sectors": 1}
# A judgement: a leap is so many new defects within a day, and half as many as it had or more.
_LEAP, _LEAP_SHARE, _LEAP_HOURS = 100, 0.5, 24.0


class Growth(NamedTuple):
    """`leap` is the largest rise within one day, where that was a sharp one, and else zero."""

    total: Floats
    by_counter: dict[str, Floats]
    leap: Floats

    def describe(self, row: int) -> str:
        gains = (amount(name, rise[row]) for name, rise in self.by_counter.items() if rise[row] > 0)
        return f"has lately gained {', '.join(gains)}"


def growth(snapshot: Snapshot, window: timedelta) -> Growth:
    """The rise within the last `window` of power-on time, beyond what was acknowledged.

    What a drive had when it was first seen is no growth. NaN is for a counter without a history.
    """
    drives, past = snapshot.drives, snapshot.conditions
    first, end = (np.searchsorted(past.drive_id, drives.id, side) for side in ("left", "right"))
    window_start = np.full(snapshot.roster.id.max(initial=0) + 1, np.nan)
    window_start[drives.id] = drives.age_hours - window / timedelta(hours=1)
    older = np.append(0, np.cumsum(past.age_hours <= window_start[past.drive_id]))
    # The last row from before the window, or else the first. Row -1 is the NaN appended below.
    rows = np.where(end > first, first + np.maximum(older[end] - older[first] - 1, 0), -1)

    grown = {}
    for name in DEFECT_COUNTERS:
        before = np.fmax(np.append(past.counters[name], np.nan)[rows], drives.acknowledged[name])
        rise = drives.counters[name] - before
        grown[name] = np.where(rise <= _FLICKER.get(name, 0), 0.0, rise)
    rises = np.array(list(grown.values()))
    known = in_service(drives) & np.isfinite(rises).any(axis=0)
    total = np.where(known, np.nansum(rises, axis=0), np.nan)
    leap = np.where(known, 0.0, np.nan)
    for row in np.flatnonzero(total >= _LEAP):
        own = slice(rows[row], end[row])
        defects = np.nansum([past.counters[name][own] for name in DEFECT_COUNTERS], axis=0)
        accepted = np.nansum([drives.acknowledged[name][row] for name in DEFECT_COUNTERS])
        leap[row] = _largest_leap(past.age_hours[own], np.maximum(defects, accepted))
    return Growth(total, grown, leap)


def _largest_leap(ages: Floats, defects: Floats) -> float:
    """A row holds until the next, so the last one from a day before is what the drive had then."""
    before = defects[np.maximum(np.searchsorted(ages, ages - _LEAP_HOURS, "right") - 1, 0)]
    rises = defects - before
    return float(rises[rises >= np.maximum(_LEAP, _LEAP_SHARE * before)].max(initial=0.0))
