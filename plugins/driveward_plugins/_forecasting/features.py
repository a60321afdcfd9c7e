"""What the condition model knows of a drive at a moment, as columns of numbers."""

import numpy as np

from driveward_plugins._forecasting.signs import SIGNS, SignHistory, View
from driveward_plugins._time import DAY_HOURS
from driveward_reliability._columns import Floats, Mask
from driveward_reliability.lifetime.prior import HOURS_A_YEAR

_GROWTH_DAYS = (7, 30, 180)
_RECENT_DAYS = (2, 10, 60)
_NEW_TO_US_DAYS = 20
_FEW, _MANY = np.log(10), np.log(100)
_MEDIA = slice(0, 4)  # The signs other than timeouts, which a cable can cause as well.
_ERRORS, _PENDING = 1, 2

_OF_EACH_SIGN = (
    "present",
    "level",
    "level_to_10",
    "level_over_100",
    *(f"growth_{days}d" for days in _GROWTH_DAYS),
    *(f"grew_{days}d" for days in _GROWTH_DAYS[1:]),
    "unwatched",
    "unwatched_level",
)
DAMAGE = (
    *(f"{sign}.{kind}" for kind in _OF_EACH_SIGN for sign in SIGNS),
    *(f"any.grew_lately_{days}d" for days in _RECENT_DAYS),
)
"""Each is named for its sign, and then for what it measures of that."""

LACKS = ("lacks_errors", "lacks_pending")
CIRCUMSTANCES = ("constant", *LACKS, "log_age")


def damage(history: SignHistory, view: View) -> Floats:
    """All are zero for a clean drive. `unwatched` stands in for growth that was not seen."""
    level, peak = np.log1p(np.nan_to_num(history.values[view.row])), history.peak[view.row]
    earlier = (history.before(view, days * DAY_HOURS) for days in _GROWTH_DAYS)
    growth = [np.log1p(peak - history.peak[rows]) for rows in earlier]
    unwatched = np.exp(-view.watched_hours / (_NEW_TO_US_DAYS * DAY_HOURS))[:, None]
    of_each_sign = [
        *(level > 0, level, np.minimum(level, _FEW), np.maximum(level - _MANY, 0)),
        *(*growth, growth[1] > 0, growth[2] > 0),
        *(unwatched * (level > 0), unwatched * level),
    ]
    rise = history.last_rise[view.row, _MEDIA].max(axis=1)
    quiet = np.where(rise > view.first, view.age - history.age[rise], np.inf)
    lately = [np.exp(-quiet / (days * DAY_HOURS)) for days in _RECENT_DAYS]
    return np.column_stack([*of_each_sign, *lately])


def lacking(history: SignHistory, view: View) -> Mask:
    """A column for each of `LACKS`: the two telling signs, which not every drive reports."""
    return np.isnan(history.values[view.row[:, None], [_ERRORS, _PENDING]])


def circumstances(lacking: Mask, age: Floats) -> Floats:
    """What says how much it is worth that a drive is clean.

    One that lacks a sign can show less. And the older a model is, the more of its failures come
    from the drives that have signs.
    """
    return np.column_stack([np.ones(len(age)), lacking, np.log1p(age / HOURS_A_YEAR)])
