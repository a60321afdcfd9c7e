"""The signs of damage that drives have shown, and what could be known of them at any age."""

from dataclasses import dataclass

import numpy as np

from driveward.plugin import Conditions, Drives, Roster, Snapshot
from driveward_plugins._forecasting.cohorts import spare_used
from driveward_plugins._forecasting.reference import _usual_year_new
from driveward_plugins._time import calendar_year
from driveward_reliability._columns import Floats, Ids, Mask, Rows
from driveward_reliability.lifetime.prior import HOURS_A_YEAR

# The five ATA attributes that the model is trained on, each with what stands in for it elsewhere.
SIGNS = {
    "reallocated_sectors": ("grown_defects", "spare_percent_lost"),
    "reported_uncorrectable_errors": ("uncorrected_errors", "media_errors"),
    "pending_sectors": (),
    "offline_uncorrectable_sectors": (),
    "command_timeouts": (),
}
SOURCES = [source for sign, others in SIGNS.items() for source in (sign, *others)]

_NEVER_FALL = [0, 1]
_MOST = 1e6
_AGE_SPAN = 2.0**20  # More hours than any age, so that a drive and an age make one sortable key.


@dataclass(frozen=True, eq=False)
class View:
    """What was known at some moments: a row for each moment, and a column for each sign.

    `row` is the history's last row by then, and `first` the one from which growth is counted.
    Where `known` is false, the drive had reported nothing.
    """

    age: Floats
    known: Mask
    row: Rows
    first: Rows
    watched_hours: Floats

    def only(self, rows: Mask | Rows) -> "View":
        return View(**{name: column[rows] for name, column in vars(self).items()})


class SignHistory:
    """A row wherever a drive's signs changed. NaN is a sign that the drive does not report.

    Growth means passing the highest value so far, so a sector that flickers counts once. Where a
    counter falls that never should, the drive's history starts again.

    `year_new` is the calendar year in which each row's drive was new. Without it, every moment
    is taken for today.
    """

    def __init__(self, conditions: Conditions, year_new: Floats | float = np.inf) -> None:
        counters = dict(conditions.counters)
        counters["spare_percent_lost"] = np.round(100 * spare_used(counters))
        # A first row of no drive, so that every look-up has a row to land on.
        sources = np.insert(
            np.column_stack([counters[name] for name in SOURCES]), 0, np.nan, axis=0
        )
        self.drive = np.insert(conditions.drive_id, 0, -1)
        self.age = np.insert(conditions.age_hours, 0, 0.0)
        self._year_new = np.insert(np.broadcast_to(year_new, len(self.age) - 1), 0, np.inf)
        self.source = np.column_stack([_first_reported(sources, sign) for sign in SIGNS])
        self.values: Floats = np.take_along_axis(sources, self.source, axis=1).clip(0, _MOST)
        stands_in = self.source != [SOURCES.index(sign) for sign in SIGNS]
        self.is_ata: Mask = np.isfinite(self.values).any(axis=1) & ~stands_in.any(axis=1)
        self._key = self.drive * _AGE_SPAN + self.age

        rows = np.arange(len(self.age))
        same_drive = np.diff(self.drive, prepend=-2) == 0
        fell = (np.diff(self.values[:, _NEVER_FALL], axis=0, prepend=0) < 0).any(axis=1)
        self.restarted = same_drive & fell
        self.start = np.maximum.accumulate(np.where(same_drive & ~fell, 0, rows))
        lift = (self.start * 2 * _MOST)[:, None]
        self.peak: Floats = np.maximum.accumulate(np.nan_to_num(self.values) + lift) - lift
        rose = (np.diff(self.peak, axis=0, prepend=0) > 0) & (self.start != rows)[:, None]
        self.last_rise = np.maximum.accumulate(np.where(rose, rows[:, None], 0))

    @classmethod
    def of(cls, snapshot: Snapshot) -> "SignHistory":
        """A history without dates is put in the years in which Backblaze ran its model."""
        roster, conditions = snapshot.roster, snapshot.conditions
        year_new = calendar_year(roster.seen_at) - roster.age_hours / HOURS_A_YEAR
        undated = np.isnan(year_new)
        models, which = np.unique(roster.model_key[undated], return_inverse=True)
        year_new[undated] = np.array(list(map(_usual_year_new, models.tolist())))[which]
        return cls(conditions, year_new[np.searchsorted(roster.id, conditions.drive_id)])

    def at(self, drive: Ids, age: Floats, *, since: Floats | float = 0.0) -> View:
        """With `since`, as if the drive had first been read at that age."""
        row = self._row(drive, age)
        known = self.drive[row] == drive
        row = np.where(known, row, 0)
        first = np.maximum(
            self.start[row], np.where(known, self._row(drive, np.minimum(since, age)), 0)
        )
        return View(
            age, known, row, first, age - np.maximum(self.age[first], np.minimum(since, age))
        )

    def now(self, drives: Drives | Roster, rows: Rows | list[int]) -> View:
        return self.at(drives.id[rows], drives.age_hours[rows])

    def before(self, view: View, hours: float) -> Rows:
        """The row that held so many hours earlier, or else the first one."""
        return np.maximum(view.first, self._row(self.drive[view.row], view.age - hours))

    def year(self, view: View) -> Floats:
        return np.asarray(self._year_new[view.row] + view.age / HOURS_A_YEAR)

    def has_signs(self, view: View) -> Mask:
        """Whether the drive had shown any sign at all."""
        return np.asarray(self.peak[view.row].any(axis=1))

    def _row(self, drive: Ids, age: Floats) -> Rows:
        return np.maximum(np.searchsorted(self._key, drive * _AGE_SPAN + age, side="right") - 1, 0)


def _first_reported(sources: Floats, sign: str) -> Rows:
    columns = np.array([SOURCES.index(name) for name in (sign, *SIGNS[sign])])
    return np.asarray(columns[np.isfinite(sources[:, columns]).argmax(axis=1)])
