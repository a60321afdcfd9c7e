"""Each drive with its estimates and reasons, worst first, for `status` and the API."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from itertools import chain
from sqlite3 import Connection
from typing import Any

from driveward._durations import YEAR
from driveward._model.arrays import ArrayState, MemberState, WatchedArray
from driveward._model.counters import ARRAY_COUNTERS, DEFECT_COUNTERS
from driveward._model.figures import HORIZONS
from driveward._model.names import model_key
from driveward._model.observations import DriveState
from driveward._model.status import DriveStatus, Tag, column
from driveward._report.figures import FigureColumns, interval_keys
from driveward._report.reasons import array_reasons, kernel_reasons, own_reasons, sparing
from driveward._report.tables import Columns, Table
from driveward._store.tables import events, readings, smart_tables

DriveReport = dict[str, Any]
"""A row of the table."""

_SEARCHED = ("drive", "host", "device", "model", "serial", "wwn", "firmware", "slot", "label")
_WEAK = 0.1  # A chance of failure within a year.
_WARM_CELSIUS = 50
_SIGNS = (*DEFECT_COUNTERS, "critical_warning")
_LOW = {"helium_level_ratio": 0.9, "prefailure_margin_ratio": 0.2}
_GRAVITY = {DriveState.FAILED: 0, DriveState.MISSING: 1, DriveState.UNREADABLE: 1}

_FIGURES = (
    *interval_keys("replace_by"),
    *(key for horizon in HORIZONS for key in interval_keys(f"failure_probability_{horizon}")),
    *interval_keys("residual_life", "_seconds"),
    "basis",
    "judgement",
)


def drive_table(
    fleet: Sequence[DriveStatus],
    arrays: Sequence[WatchedArray],
    figures: FigureColumns,
    reasons: Iterable[tuple[str, str]],
    notes: Iterable[tuple[str, str]],
) -> Table:
    columns, exposed = _facts(fleet), _last_copies(arrays)
    names, ids = columns["drive"], column(fleet, "id")
    for key in (*_FIGURES, *figures.added):
        columns[key] = list(map(figures.by_name(key).get, names))
    columns["judgement"] = list(map(bool, columns["judgement"]))
    complaints = [*array_reasons(fleet, arrays), *kernel_reasons(fleet)]
    warnings = (
        (drive.name, f"Do not pull it: {exposed[drive.id]} has no redundancy left.")
        for drive in fleet
        if drive.id in exposed
    )
    said = dict(zip(names, map(own_reasons, fleet), strict=True))
    for name, sentence in chain(reasons, complaints, warnings, notes):
        if name in said:
            said[name].append(sentence)
    member_of = _memberships(arrays)
    columns["reasons"] = list(said.values())
    columns["arrays"] = [member_of.get(drive, ()) for drive in ids]
    spared = sparing(arrays)
    columns["can_spare"] = [spared[drive].can_spare if drive in spared else None for drive in ids]
    columns["sparing"] = [spared[drive].said if drive in spared else None for drive in ids]
    columns["last_copy"] = list(map(exposed.__contains__, ids))

    damaged = list(map(_has_signs, columns["counters"]))
    columns["headline"] = _headlines(columns, damaged, dict(complaints))
    return Table(columns, _SEARCHED, _worst_first(columns, damaged))


def at_risk(drives: Table) -> set[str]:
    """The drives about which an alert could be raised soon, or that have no figure."""
    soon, well = time.time() + YEAR, (DriveState.ACTIVE, DriveState.ASLEEP)
    keys = ("drive", "state", "replace_by", "failure_probability_365d", "counters", "kernel_errors")
    return {
        name
        for name, state, due, risk, counters, errors in _rows(drives.columns, *keys)
        if state not in well
        or (due or math.inf) < soon
        or (risk or 1.0) >= _WEAK
        or _has_signs(counters)
        or counters.get("temperature_celsius", 0) >= _WARM_CELSIUS
        or errors
        or any(map(counters.get, ARRAY_COUNTERS.values()))
    }


def drive_past(db: Connection, drive: int) -> DriveReport:
    """The keys that a drive gains when it is asked for alone."""
    history = readings.of_drive(db, drive)
    return {
        "history": {k: v for k, v in history.items() if not k.startswith(smart_tables.PREFIX)},
        **smart_tables.of_drive(db, drive, history),
        "events": [asdict(event) for event in events.of_drive(db, drive)],
    }


def _has_signs(counters: Mapping[str, float]) -> bool:
    return any(map(counters.get, _SIGNS)) or _has_unweighed_sign(counters)


def _has_unweighed_sign(counters: Mapping[str, float]) -> bool:
    """One that no estimate counts, for want of data."""
    is_low = any(counters.get(name, 1.0) <= limit for name, limit in _LOW.items())
    return is_low or bool(counters.get("self_test_failed"))


def _facts(fleet: Sequence[DriveStatus]) -> dict[str, Sequence[Any]]:
    def copied(*keys: str) -> dict[str, Sequence[Any]]:
        return {key: column(fleet, key) for key in keys}

    return {
        "drive": column(fleet, "name"),
        "state": list(
            map({state: state.value for state in DriveState}.get, column(fleet, "state"))
        ),
        **copied("host", "device", "devices", "model"),
        "model_key": list(map(model_key, column(fleet, "model"))),
        **copied("serial", "wwn", "kind", "firmware", "capacity_bytes"),
        **copied("slot", "removable", "concern"),
        **{key: [getattr(drive.tag, key) for drive in fleet] for key in Tag._fields},
        "answers": [drive.presence in (DriveState.ACTIVE, DriveState.ASLEEP) for drive in fleet],
        **copied("weak_identity", "simulated", "watched_since", "read_at"),
        "power_on_hours": column(fleet, "age_hours"),
        "health_passed": [drive.health_passed if drive.current else None for drive in fleet],
        **copied("counters"),
        "kernel_errors": [
            {kind: count.total for kind, count in incidents.items()} if incidents else {}
            for incidents in column(fleet, "incidents")
        ],
    }


def _memberships(arrays: Sequence[WatchedArray]) -> dict[int, list[str]]:
    member_of = defaultdict(list)
    for each in arrays:
        for drive in set(each.drives.values()):
            member_of[drive].append(each.name)
    return member_of


def _last_copies(arrays: Sequence[WatchedArray]) -> dict[int, str]:
    """The drives in a stripe that has used up its redundancy, each with its array."""
    return {
        each.drives[member.name]: each.name
        for each in arrays
        if each.array.state in (ArrayState.DEGRADED, ArrayState.REBUILDING)
        for stripe in each.array.stripes
        if stripe.vital and stripe.lost == stripe.parity > 0
        for member in stripe.members
        if member.state is MemberState.ACTIVE and member.name in each.drives
    }


def _headlines(
    columns: Columns, damaged: Sequence[bool], complaints: Mapping[str, str]
) -> list[str | None]:
    """The first reason, for each drive that gives cause to look."""
    keys = ("drive", "state", "replace_by", "failure_probability_365d", "health_passed", "reasons")
    return [
        reasons[0]
        if reasons
        and (
            state != "active"
            or due is not None
            or None in (risk, passed)
            or has_defects
            or name in complaints
        )
        else None
        for (name, state, due, risk, passed, reasons), has_defects in zip(
            _rows(columns, *keys), damaged, strict=True
        )
    ]


def _worst_first(columns: Columns, damaged: Sequence[bool]) -> list[int]:
    """Drives that are alike in all this keep the fleet's order, which is by name."""
    now, ranks = time.time(), []
    keys = (
        "state",
        "replace_by",
        "failure_probability_365d",
        "last_copy",
        "counters",
        "concern",
        "removable",
    )
    for row, has_defects in zip(_rows(columns, *keys), damaged, strict=True):
        state, date, chance, last_copy, counters, concern, removable = row
        due = max(date, now) if date is not None and date < now + YEAR else math.inf
        risk = float(has_defects) if chance is None else chance
        if has_defects and _has_unweighed_sign(counters):
            risk = max(risk, _WEAK)
        endangers_array = last_copy and (risk >= _WEAK or due <= now)
        is_done = not concern and (state == "retired" or (state == "missing" and removable))
        gravity = 0 if concern else _GRAVITY.get(state, 2)
        ranks.append((is_done, not endangers_array, gravity, due, -risk))
    return sorted(range(len(ranks)), key=ranks.__getitem__)


def _rows(columns: Columns, *keys: str) -> Iterable[tuple[Any, ...]]:
    return zip(*map(columns.__getitem__, keys), strict=True)
