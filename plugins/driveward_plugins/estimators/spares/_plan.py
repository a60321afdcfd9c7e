"""The plan as lines of plain values. Their `type` is `drive`, `unit` or `order`."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from driveward.plugin import Context, DriveState, InputError, Settings, Snapshot
from driveward_plugins import _wording as wording
from driveward_plugins._forecasting.layouts import Layout, layouts
from driveward_plugins._forecasting.results import Calendar, Cause, Demand, UnitAdvice
from driveward_plugins._forecasting.settings import DurabilitySettings
from driveward_plugins._time import DAY_SECONDS
from driveward_plugins.estimators.spares._settings import HORIZON_DAYS, SparesSettings
from driveward_reliability._columns import Floats

Line = dict[str, Any]

_TIMES = ("replace_by", "replace_on", "earliest", "latest", "warranty_until")


def make_plan(context: Context, hours: float, host: str | None = None) -> list[Line]:
    """The spares are the whole fleet's, so the plan for one `host` has none."""
    snapshot = context.snapshot()
    if host is not None and host not in snapshot.drives.host:
        raise InputError(f'no drive is on {host!r}; "driveward status --hosts" lists the hosts')
    until, (calendar, demands) = snapshot.time + hours * 3600, context.result("spares", snapshot)
    durability = context.settings("durability", DurabilitySettings)
    lines = list(drive_lines(snapshot, calendar, list(layouts(snapshot, durability)), until))
    if host is not None:
        return [_dated(line) for line in lines if line["host"] == host]
    if context.settings("policy", Settings).enabled:
        lines += unit_lines(snapshot, context.result("policy", snapshot), until)
    return [*map(_dated, lines), *(order_line(snapshot, demand) for demand in demands)]


def unit_lines(snapshot: Snapshot, units: Iterable[UnitAdvice], until: float) -> Iterator[Line]:
    for unit in units:
        if unit.date <= until:
            yield {
                "type": "unit",
                "name": unit.name,
                "replace_by": unit.date,
                "replace_on": max(unit.date, snapshot.time),
                "why": unit.why,
            }


def drive_lines(
    snapshot: Snapshot, calendar: Calendar, arrays: list[Layout], until: float
) -> Iterator[Line]:
    drives, advice = snapshot.drives, calendar.advice
    order = np.lexsort((advice.cause, advice.cause < Cause.FAILED, advice.date.clip(snapshot.time)))
    watched = {each.name: each for each in snapshot.arrays}
    for day in stagger(snapshot, arrays, order[advice.date[order] <= until].tolist(), advice.date):
        row, why = day.row, calendar.why[day.row]
        left = (
            watched[name].redundancy_without([drives.id[row]])
            for name in day.arrays
            if name in watched
        )
        can_spare = min((each >= 0 for each in left if each is not None), default=None)
        why += " Its array has no redundancy left." * day.urgent
        why += " Rebuild onto the new drive before you pull it." * (can_spare is False)
        why += f" Wait until {day.after} has rebuilt." * bool(day.after)
        past = snapshot.lifetimes.get(drives.model_key[row])
        yield {
            "type": "drive",
            "name": str(drives.name[row]),
            "replace_by": advice.date[row],
            "replace_on": day.time,
            "earliest": advice.lower[row],
            "latest": advice.upper[row],
            "host": str(drives.host[row]),
            "device": str(drives.device[row]),
            "slot": str(drives.slot[row]),
            "label": str(drives.label[row]),
            "note": str(drives.note[row]),
            "warranty_until": drives.warranty_until[row],
            "can_spare": can_spare,
            "model": str(drives.model_key[row]),
            "serial": str(drives.serial[row]),
            "cause": Cause(advice.cause[row]).name.lower(),
            "arrays": day.arrays,
            "why": why,
            "simulated": bool(past and past.simulated),
        }


def order_line(snapshot: Snapshot, demand: Demand) -> Line:
    counts = {
        f"{what}_{days}d": round(value, 3)
        for what, values in (("failures", demand.failures), ("planned", demand.planned))
        for days, value in zip(HORIZON_DAYS, values, strict=True)
    }
    return {
        "type": "order",
        "model": demand.model,
        "slots": demand.slots,
        "basis": demand.basis,
        **counts,
        "needed": demand.needed,
        "on_hand": demand.on_hand,
        "order": demand.order,
        "simulated": snapshot.lifetimes[demand.model].simulated,
    }


def _dated(line: Line) -> Line:
    """For a table with a day or a few words in each cell."""
    dates = {key: _date(line[key]) for key in _TIMES if key in line}
    return line | dates | ({"arrays": " ".join(line["arrays"])} if "arrays" in line else {})


def _date(time: float) -> str | None:
    return wording.date(time) if np.isfinite(time) else None


# The API's keys, and those of the plan's lines. The API says of a drive what `drives` says.
_REPLACEMENT_KEYS = {
    **{key: key for key in ("name", "type", "replace_on", "replace_by")},
    **{"replace_by_lower": "earliest", "replace_by_upper": "latest", "model_key": "model"},
    **{key: key for key in ("host", "device", "serial", "arrays", "cause", "why", "simulated")},
    **{key: key for key in ("slot", "label", "can_spare")},
}
_SPARE_KEYS = (
    *("slots", "basis", "needed", "on_hand", "order", "simulated"),
    *(f"{what}_{days}d" for what in ("failures", "planned") for days in HORIZON_DAYS),
)


def replacement_rows(
    snapshot: Snapshot, calendar: Calendar, layouts: list[Layout], units: Iterable[UnitAdvice]
) -> list[Line]:
    until = snapshot.time + max(HORIZON_DAYS) * DAY_SECONDS
    lines = [*drive_lines(snapshot, calendar, layouts, until), *unit_lines(snapshot, units, until)]
    return [{key: line.get(its) for key, its in _REPLACEMENT_KEYS.items()} for line in lines]


def spare_rows(snapshot: Snapshot, demands: list[Demand], settings: SparesSettings) -> list[Line]:
    return [
        {
            "model_key": line["model"],
            **{key: line[key] for key in _SPARE_KEYS},
            "lead_time_seconds": settings.lead_time.total_seconds(),
            "service_level": settings.service_level_percent / 100,
        }
        for line in (order_line(snapshot, demand) for demand in demands)
    ]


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
    """Give each drive a day, so that no array has two members out at the same time.

    `rows` are in the order of need. A day is brought forward if that keeps every date. A drive
    that is out of its arrays already goes first, and waits for nothing.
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
        if row in serving or snapshot.drives.state[row] not in (
            DriveState.FAILED,
            DriveState.MISSING,
        ):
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
