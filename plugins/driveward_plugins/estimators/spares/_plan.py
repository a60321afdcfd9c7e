"""The plan as lines of plain values. Their `type` is `drive`, `unit` or `order`."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from driveward.plugin import Context, Snapshot
from driveward_plugins.estimators import _wording as wording
from driveward_plugins.estimators.durability._layouts import Layout, layouts
from driveward_plugins.estimators.durability._plugin import DurabilitySettings
from driveward_plugins.estimators.policy._findings import UnitAdvice
from driveward_plugins.estimators.policy._plugin import PolicySettings
from driveward_plugins.estimators.replacement._dates import Cause
from driveward_plugins.estimators.replacement._findings import Calendar
from driveward_plugins.estimators.spares._demand import Demand
from driveward_plugins.estimators.spares._plugin import HORIZON_DAYS
from driveward_plugins.estimators.spares._turns import take_turns

Line = dict[str, Any]

_TIMES = ("replace_by", "replace_on", "earliest", "latest")


def make_plan(context: Context, hours: float) -> list[Line]:
    snapshot = context.snapshot()
    until, (calendar, demands) = snapshot.time + hours * 3600, context.result("spares", snapshot)
    durability = context.settings("durability", DurabilitySettings)
    lines = list(drive_lines(snapshot, calendar, list(layouts(snapshot, durability)), until))
    policy = context.settings("policy", PolicySettings)
    if policy.enabled and policy.groups:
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
    order = np.lexsort(
        (advice.cause, advice.cause != Cause.FAILED, advice.date.clip(snapshot.time))
    )
    for turn in take_turns(
        snapshot, arrays, order[advice.date[order] <= until].tolist(), advice.date
    ):
        row, why = turn.row, calendar.why[turn.row]
        why += " Its array has no redundancy left." * turn.urgent
        why += f" Wait until {turn.after} has rebuilt." * bool(turn.after)
        past = snapshot.lifetimes.get(drives.model_key[row])
        yield {
            "type": "drive",
            "name": str(drives.name[row]),
            "replace_by": advice.date[row],
            "replace_on": turn.time,
            "earliest": advice.lower[row],
            "latest": advice.upper[row],
            "host": str(drives.host[row]),
            "device": str(drives.device[row]),
            "model": str(drives.model_key[row]),
            "serial": str(drives.serial[row]),
            "cause": Cause(advice.cause[row]).name.lower(),
            "arrays": turn.arrays,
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
