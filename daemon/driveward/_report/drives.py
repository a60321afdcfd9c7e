"""Each drive with its estimates and reasons, worst first, for `status` and the API."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from itertools import chain
from sqlite3 import Connection
from typing import Any

from driveward._durations import DAY, YEAR, format_date
from driveward._model.arrays import ArrayState, MemberState, WatchedArray
from driveward._model.counters import ARRAY_COUNTERS, DEFECT_COUNTERS
from driveward._model.figures import HORIZONS
from driveward._model.names import model_key
from driveward._model.observations import DriveState
from driveward._model.status import DriveStatus, Event, Witness, column
from driveward._report.arrays import member_errors
from driveward._report.figures import FigureColumns, interval_keys
from driveward._report.tables import Columns, Table
from driveward._store.tables import events, readings

DriveReport = dict[str, Any]
"""A row of the table."""

_SEARCHED = ("drive", "host", "device", "model", "serial", "wwn", "firmware")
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
    complaints = [*_array_reasons(fleet, arrays), *kernel_reasons(fleet)]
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
    return {
        "history": readings.of_drive(db, drive),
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


def _array_reasons(
    fleet: Sequence[DriveStatus], arrays: Sequence[WatchedArray]
) -> Iterator[tuple[str, str]]:
    """Each with its drive's name."""
    said = [
        (each.drives.get(member.name), f"{each.name} has counted {errors} on it.")
        for each in arrays
        if each.erred_at
        for member in each.array.members
        if (errors := member_errors(member))
    ]
    names = {drive.id: drive.name for drive in fleet} if said else {}
    return ((names[drive], sentence) for drive, sentence in said if drive in names)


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
    keys = ("state", "replace_by", "failure_probability_365d", "last_copy", "counters")
    for row, has_defects in zip(_rows(columns, *keys), damaged, strict=True):
        state, date, chance, last_copy, counters = row
        due = max(date, now) if date is not None and date < now + YEAR else math.inf
        risk = float(has_defects) if chance is None else chance
        if has_defects and _has_unweighed_sign(counters):
            risk = max(risk, _WEAK)
        endangers_array = last_copy and (risk >= _WEAK or due <= now)
        ranks.append((state == "retired", not endangers_array, _GRAVITY.get(state, 2), due, -risk))
    return sorted(range(len(ranks)), key=ranks.__getitem__)


def _rows(columns: Columns, *keys: str) -> Iterable[tuple[Any, ...]]:
    return zip(*map(columns.__getitem__, keys), strict=True)


_INCIDENTS_SHOWN_FOR = 30 * DAY
_AGES_AGREE_HOURS = 48
_FAILURE_WORDING = {
    Witness.DRIVE: "The drive declares itself failing",
    Witness.OPERATOR: "The operator recorded its failure",
    Witness.IMPORT: "An imported record has it as failed",
    Witness.ARRAY: "It has failed",
    Witness.HOST: "Its host has it as failed",
}


def own_reasons(drive: DriveStatus) -> list[str]:
    """The gravest first."""
    reasons = []
    if drive.replacement:
        reasons.append(_tell("It was replaced", drive.replacement))
    if drive.failure:
        reasons.append(_tell(_FAILURE_WORDING[drive.failure.witness], drive.failure))
        if drive.failure.witness is Witness.DRIVE and drive.current and drive.health_passed is None:
            reasons.append(
                "That verdict no longer holds. `driveward record correction` withdraws it."
            )
    if drive.presence is DriveState.MISSING and not drive.replacement:
        reasons.append("It has vanished. If it was pulled, say so with `driveward record`.")
    if drive.problem and not drive.replacement:
        reasons.append(f"Not read: {drive.problem}.")
    if drive.reasons and drive.current and drive.health_passed is not False:
        reasons += [f"{reason[:1].upper()}{reason[1:]}." for reason in drive.reasons]
    if drive.reported_hours is not None and (
        drive.age_hours is None or abs(drive.age_hours - drive.reported_hours) > _AGES_AGREE_HOURS
    ):
        reasons.append(f"It reports {drive.reported_hours:,.0f} power-on hours, which cannot be.")
    if drive.weak_identity:
        reasons.append("Its identity is weak: without a serial number of its own, it goes by slot.")
    return reasons


def kernel_reasons(fleet: Iterable[DriveStatus]) -> Iterator[tuple[str, str]]:
    """Each with its drive's name."""
    since = time.time() - _INCIDENTS_SHOWN_FOR
    for drive in (drive for drive in fleet if drive.incidents):
        for kind, (total, last_at) in drive.incidents.items():
            if last_at > since:
                what = kind.replace("io_", "I/O ").replace("_", " ") + "s" * (total > 1)
                yield drive.name, f"The kernel logged {total:,} {what} by {format_date(last_at)}."


def _tell(what: str, event: Event) -> str:
    when = "" if event.time is None else f" ({format_date(event.time)})"
    return f"{what}{when}: {event.note}." if event.note else f"{what}{when}."
