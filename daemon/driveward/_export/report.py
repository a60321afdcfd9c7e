"""Each drive with its estimates and reasons, worst first, for `status` and the API."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import UTC, datetime
from functools import partial
from itertools import chain
from sqlite3 import Connection
from typing import Any

from driveward._durations import DAY, YEAR
from driveward._export.samples import Samples
from driveward._model.arrays import ArrayState, MemberState, WatchedArray
from driveward._model.counters import DEFECT_COUNTERS
from driveward._model.names import model_key
from driveward._model.observations import DriveState
from driveward._model.status import DriveStatus, Event, Witness
from driveward._store import events, readings

DriveReport = dict[str, Any]

REPLACE_BY = "driveward_drive_replace_by_timestamp_seconds"
DRIVE_SEARCH_KEYS = ("drive", "host", "device", "model", "serial", "wwn", "firmware")

_INCIDENTS_SHOWN_FOR = 30 * DAY
_WEAK = 0.1  # A chance of failure within a year.
_WARM_CELSIUS = 50
_SIGNS = (*DEFECT_COUNTERS, "critical_warning", "self_test_failed")

# The report's keys, and the public series that each is read from, whichever estimator gives it.
_ESTIMATES = {
    "replace_by": (REPLACE_BY,),
    **{
        f"replace_by_{bound}": ("driveward_drive_replace_by_interval_timestamp_seconds", bound)
        for bound in ("lower", "upper")
    },
    **{
        f"failure_probability_{horizon}{suffix}": series
        for horizon in ("30d", "365d")
        for suffix, series in (
            ("", ("driveward_drive_failure_probability", horizon)),
            ("_lower", ("driveward_drive_failure_probability_interval", horizon, "lower")),
            ("_upper", ("driveward_drive_failure_probability_interval", horizon, "upper")),
        )
    },
    **{
        f"residual_life{suffix}_seconds": ("driveward_drive_residual_life_seconds", bound)
        for suffix, bound in (("", "estimate"), ("_lower", "lower"), ("_upper", "upper"))
    },
}
_BASIS_METRIC = "driveward_drive_estimate_info"
_FAILURE_WORDING = {
    Witness.DRIVE: "The drive declares itself failing",
    Witness.OPERATOR: "The operator recorded its failure",
    Witness.IMPORT: "An imported record has it as failed",
    Witness.ARRAY: "It has failed",
    Witness.HOST: "Its host has it as failed",
}


def report_drives(
    fleet: Sequence[DriveStatus],
    arrays: Sequence[WatchedArray],
    samples: Samples,
    reasons: Iterable[tuple[str, str]],
    notes: Iterable[tuple[str, str]],
) -> list[DriveReport]:
    by_name = {metric.name: (metric, rows) for metric, rows in samples.items()}
    estimates = [
        (key, by_name[name][1] if name in by_name else {}, tuple(labels))
        for key, (name, *labels) in _ESTIMATES.items()
    ]
    basis = {}
    if _BASIS_METRIC in by_name:
        metric, rows = by_name[_BASIS_METRIC]
        basis = {labels[0]: labels[metric.labels.index("basis")] for labels in rows}
    said, member_of, exposed = defaultdict(list), defaultdict(list), _last_copies(arrays)
    for each in arrays:
        for member in set(each.drives.values()):
            member_of[member].append(each.name)
    for about, reason in chain(reasons, _surroundings(fleet, exposed), notes):
        said[about].append(reason)
    reports = list(map(_describe, fleet))
    for drive, report in zip(fleet, reports, strict=True):
        name = (drive.name,)
        for key, rows, labels in estimates:
            report[key] = rows.get(name + labels)
        report["basis"] = basis.get(drive.name)
        report["reasons"] = own_reasons(drive) + said.get(drive.name, [])
        report["arrays"], report["last_copy"] = member_of.get(drive.id, []), drive.id in exposed
        report["headline"] = _headline(report)
    return sorted(reports, key=partial(_worst_first, now=time.time()))


def at_risk(reports: Iterable[DriveReport]) -> set[str]:
    """The drives about which an alert could be raised soon, or that have no figure."""
    soon = time.time() + YEAR
    return {
        report["drive"]
        for report in reports
        if report["state"] not in (DriveState.ACTIVE, DriveState.ASLEEP)
        or (report["replace_by"] or math.inf) < soon
        or (report["failure_probability_365d"] or 1.0) >= _WEAK
        or any(map(report["counters"].get, _SIGNS))
        or report["counters"].get("temperature_celsius", 0) >= _WARM_CELSIUS
        or report["kernel_errors"]
    }


def drive_past(db: Connection, drive: int) -> DriveReport:
    """The keys that a drive gains when it is asked for alone."""
    return {
        "history": readings.of_drive(db, drive),
        "events": [asdict(event) for event in events.of_drive(db, drive)],
    }


def own_reasons(drive: DriveStatus) -> list[str]:
    """What can be said of a drive without any estimate, the gravest first."""
    reasons = []
    if drive.replacement:
        reasons.append(_tell("It was replaced", drive.replacement))
    if drive.failure:
        reasons.append(_tell(_FAILURE_WORDING[drive.failure.witness], drive.failure))
    if drive.presence is DriveState.MISSING and not drive.replacement:
        reasons.append("It has vanished. If it was pulled, say so with `driveward record`.")
    if drive.problem and not drive.replacement:
        reasons.append(f"Not read: {drive.problem}.")
    if drive.current and drive.health_passed is not False:
        reasons += [f"{reason[:1].upper()}{reason[1:]}." for reason in drive.reasons]
    if drive.reported_hours is not None and (
        drive.age_hours is None or abs(drive.age_hours - drive.reported_hours) > 48
    ):
        reasons.append(f"It reports {drive.reported_hours:,.0f} power-on hours, which cannot be.")
    if drive.weak_identity:
        reasons.append("Its identity is weak: without a serial number of its own, it goes by slot.")
    return reasons


def format_date(moment: float) -> str:
    return datetime.fromtimestamp(moment, UTC).date().isoformat()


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


def _surroundings(
    fleet: Sequence[DriveStatus], exposed: Mapping[int, str]
) -> Iterator[tuple[str, str]]:
    for drive in fleet:
        for kind, (total, last_at) in drive.incidents.items():
            if last_at > time.time() - _INCIDENTS_SHOWN_FOR:
                what = kind.replace("io_", "I/O ").replace("_", " ") + "s" * (total > 1)
                yield drive.name, f"The kernel logged {total:,} {what} by {format_date(last_at)}."
        if drive.id in exposed:
            yield drive.name, f"Do not pull it: {exposed[drive.id]} has no redundancy left."


def _describe(drive: DriveStatus) -> DriveReport:
    return {
        "drive": drive.name,
        "state": drive.state.value,
        "host": drive.host,
        "device": drive.devices[0],
        "devices": list(drive.devices),
        "model": drive.model,
        "model_key": model_key(drive.model),
        "serial": drive.serial,
        "wwn": drive.wwn,
        "kind": drive.kind,
        "firmware": drive.firmware,
        "capacity_bytes": drive.capacity_bytes,
        "weak_identity": drive.weak_identity,
        "simulated": drive.simulated,
        "watched_since": drive.watched_since,
        "read_at": drive.read_at,
        "power_on_hours": drive.age_hours,
        "health_passed": drive.health_passed if drive.current else None,
        "counters": dict(drive.counters.items()),
        "kernel_errors": {kind: count.total for kind, count in drive.incidents.items()},
    }


def _headline(drive: DriveReport) -> str | None:
    """The first reason, for a drive that gives cause to look."""
    notable = (
        drive["state"] != DriveState.ACTIVE
        or drive["replace_by"] is not None
        or drive["health_passed"] is None
        or any(reason.startswith("The kernel") for reason in drive["reasons"])
        or drive["failure_probability_365d"] is None
        or any(map(drive["counters"].get, DEFECT_COUNTERS))
    )
    return str(drive["reasons"][0]) if notable and drive["reasons"] else None


def _tell(what: str, event: Event) -> str:
    when = "" if event.time is None else f" ({format_date(event.time)})"
    return f"{what}{when}: {event.note}." if event.note else f"{what}{when}."


def _worst_first(report: DriveReport, now: float) -> tuple[object, ...]:
    state, due, risk = report["state"], report["replace_by"], report["failure_probability_365d"]
    if risk is None:
        risk = float(any(report["counters"].get(name) for name in DEFECT_COUNTERS))
    return (
        state == DriveState.RETIRED,
        not (report["last_copy"] and (risk >= _WEAK or (due or math.inf) <= now)),
        state != DriveState.FAILED,
        state not in (DriveState.MISSING, DriveState.UNREADABLE),
        max(due, now) if due is not None and due < now + YEAR else math.inf,
        -risk,
        report["drive"],
    )
