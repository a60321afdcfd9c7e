"""Taking turns, so that no array has two members out at the same time."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from driveward.plugin import DriveState, Snapshot
from driveward_plugins._forecasting.layouts import Layout
from driveward_plugins._time import DAY_SECONDS
from driveward_reliability._columns import Floats


@dataclass(frozen=True)
class ReplacementDay:
    """When to replace the drive in a row.

    It is `urgent` if it is due in an array with no redundancy left. It is late because it comes
    `after` a rebuild of the array with that name.
    """

    row: int
    time: float
    arrays: tuple[str, ...]
    urgent: bool
    after: str


def stagger(
    snapshot: Snapshot, layouts: Sequence[Layout], rows: Sequence[int], dates: Floats
) -> list[ReplacementDay]:
    """`rows` are in the order of need. A turn is brought forward if that keeps every date.

    A drive that is out of its arrays already goes first, and waits for nothing.
    """
    today = snapshot.time // DAY_SECONDS * DAY_SECONDS
    arrays_of: dict[int, list[Layout]] = defaultdict(list)
    for layout in layouts:
        for row in set(layout.members):
            arrays_of[row].append(layout)
    serving = {row for layout in layouts for part in layout.parts for row in part.rows}
    rows = sorted(rows, key=lambda row: row in serving or dates[row] > snapshot.time)

    wanted, due_next = {}, dict[str, float]()
    for row in reversed(rows):
        rooms = (due_next.get(each.name, math.inf) - _length(each) for each in arrays_of[row])
        wanted[row] = max(today, min([dates[row] // DAY_SECONDS * DAY_SECONDS, *rooms]))
        due_next |= {each.name: wanted[row] for each in arrays_of[row]}

    # A place that is lost now must be filled and rebuilt first.
    busy = {each.name: (today + _length(each) * _lost(each), each.name) for each in layouts}
    days = []
    for row in rows:
        own, time, after = arrays_of[row], wanted[row], ""
        if row in serving or snapshot.drives.state[row] != DriveState.FAILED:
            free, name = max((busy[each.name] for each in own), default=(today, ""))
            time, after = (free, name) if free > time else (time, "")
            busy |= {each.name: (time + _length(each), each.name) for each in own}
        names = tuple(each.name for each in own)
        urgent = bool(dates[row] <= snapshot.time) and any(map(_is_exposed, own))
        days.append(ReplacementDay(row, time, names, urgent, after))
    return sorted(days, key=lambda day: (not day.urgent, day.time))


def _length(layout: Layout) -> float:
    """Whole days, with one to spare."""
    return (math.ceil(layout.rebuild_hours / 24) + 1) * DAY_SECONDS


def _lost(layout: Layout) -> int:
    return max((p.stripe.waiting + p.stripe.rebuilding for p in layout.parts), default=0)


def _is_exposed(layout: Layout) -> bool:
    return any(p.stripe.waiting + p.stripe.rebuilding >= p.stripe.parity > 0 for p in layout.parts)
