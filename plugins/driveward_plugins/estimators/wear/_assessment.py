"""When each SSD's rated endurance or its spare blocks run out, whichever is first."""

import numpy as np

from driveward.plugin import Findings, Snapshot
from driveward_plugins import _wording as wording
from driveward_plugins._forecasting.cohorts import date_at, has_defects, spare_used
from driveward_plugins._forecasting.wear_limits import ENDURANCE, SPARE_BLOCKS, Limits, find_limits
from driveward_plugins._time import DAY_SECONDS
from driveward_reliability.lifetime.curve import Bounds

_MONTH, _YEAR = 30 * DAY_SECONDS, 365.25 * DAY_SECONDS
_FARTHEST, _FORESEEABLE = 100 * _YEAR, 10 * _YEAR
_NOT_IN_RISK = (
    "Its residual life ends at its rated endurance, but its risk does not count that: "
    "there is no data on drives past it."
)


def assess(snapshot: Snapshot) -> Findings:
    """The result is `Bounds` of dates for all drives, infinite where there is none."""
    drives, now = snapshot.drives, snapshot.time
    dates = np.full((3, len(drives)), np.inf)
    reasons, notes = list[tuple[str, str]](), list[tuple[str, str]]()
    for gauge in (SPARE_BLOCKS, ENDURANCE):
        limits = find_limits(snapshot, gauge)
        names, own = drives.name[limits.rows], date_at(drives, limits.rows, np.array(limits.ages))
        own[~(own < now + _FARTHEST)] = np.inf
        dates[:, limits.rows] = np.minimum(dates[:, limits.rows], own)

        # Reasons come first, so a limit that is still some way off must not hide damage.
        damaged = has_defects(drives) | ((spare_used(drives.counters) > 0) & (gauge is ENDURANCE))
        pressing = own[0] < now + np.where(damaged[limits.rows], _MONTH, _FORESEEABLE)
        pressing |= limits.pace.fell & ~damaged[limits.rows]
        for at in np.flatnonzero(limits.pace.fell | np.isfinite(own[0])).tolist():
            sentence = _tell(limits, at, own[:, at].tolist(), now)
            (reasons if pressing[at] else notes).append((names[at], sentence))
        if gauge is ENDURANCE:
            notes += [(name, _NOT_IN_RISK) for name in names[own[0] < now + _YEAR]]
    return Findings(reasons=reasons, notes=notes, result=Bounds(*dates))


def _tell(limits: Limits, at: int, dates: list[float], now: float) -> str:
    gauge, pace, used = limits.gauge, limits.pace, limits.used[at]
    opening = f"It has used {used:.0f}% of its {gauge.noun}"
    if gauge is SPARE_BLOCKS:
        opening += f" ({100 - used:.0f}% left, threshold {100 - limits.limit[at]:.0f}%)"
    if limits.reached[at]:
        return f"{opening}, which is the limit."
    if limits.on_the_brink[at]:
        return f"{opening}: one more fall like its largest would reach the limit."
    if dates[0] == np.inf:
        return f"Its gauge of {gauge.noun} went backwards, so it gives no date for now."
    when = "lately" if pace.recent[at] else "over its life"
    trend = f"{opening}, 1% in {wording.age(pace.step_hours[at])} {when}"
    if dates[0] > now + _FORESEEABLE:
        return f"{trend}: the limit is over ten years away."
    lower, middle, upper = (wording.rough_date(date, now) for date in dates)
    return f"{trend}: the limit comes by {middle}" + (
        f" ({lower} to {upper})." if lower != upper else "."
    )
