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


class Growth(NamedTuple):
    total: Floats
    by_counter: dict[str, Floats]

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
    return Growth(np.where(known, np.nansum(rises, axis=0), np.nan), grown)
