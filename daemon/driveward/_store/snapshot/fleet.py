"""Reading the watched drives back."""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from sqlite3 import Connection
from types import MappingProxyType

from pydantic_core import from_json

from driveward._durations import DAY
from driveward._model.life_cycle import NO_EXPECTATIONS, Expectations, was_very_sick
from driveward._model.observations import DriveState
from driveward._model.status import Concern, DriveStatus, EventKind, IncidentCount, Tag, Witness
from driveward._store.database import plain_rows
from driveward._store.tables import advice, events, incidents, relayed_facts, tags
from driveward._store.tables.relayed_facts import Facts
from driveward._store.tables.watched import decode_keys, duty_cycle

# The first columns are the first fields of `DriveStatus`.
_FLEET = """
    SELECT id, name, coalesce(nullif(host, ''), ?), model, serial, wwn, kind, firmware,
           capacity_bytes, problem, watched_since, read_at, reported_hours, age_hours,
           weak_identity, simulated, presence, health_passed, paths, reasons, counters, collector,
           age_hours - first_age_hours, aged_at - first_aged_at, slot
    FROM drives JOIN watched ON drive = id ORDER BY name
"""
_STATES = {state.value: state for state in DriveState}
_CONCERNS = {concern.value: concern for concern in Concern}
_HEARD_FROM = (DriveState.ACTIVE, DriveState.ASLEEP)
_TIME_TO_PULL = DAY
_BY_PATH = re.compile(r"(?:pci|platform|acpi|ccw|fc|ip|scm|xen)-")
_NO_INCIDENTS: Mapping[str, IncidentCount] = MappingProxyType({})


def read_fleet(
    db: Connection,
    *,
    host: str,
    retired_since: float,
    yet_to_run: Collection[str] = (),
    expected: Expectations = NO_EXPECTATIONS,
) -> list[DriveStatus]:
    """`host` is this host's name.

    Left out are the drives retired and last read before `retired_since`, and those of collectors
    `yet_to_run`.
    """
    failures = events.by_drive(db, EventKind.FAILURE)
    replacements = events.by_drive(db, EventKind.REPLACEMENT)
    acknowledgements = events.by_drive(db, EventKind.ACKNOWLEDGEMENT, last=True)
    advised, complaints = advice.read_all(db), incidents.by_drive(db)
    relayed = relayed_facts.by_drive(db)
    fleet, tagged, untagged = [], tags.by_drive(db), Tag()
    for row in plain_rows(db, _FLEET, host):
        weak, simulated, presence, passed, paths, reasons, counters, collector = row[14:22]
        drive, replacement = row[0], replacements.get(row[0])
        is_long_gone = replacement and max(replacement.time or 0.0, row[11] or 0.0) < retired_since
        if collector in yet_to_run or is_long_gone:
            continue
        presence, failure, devices = _STATES[presence], failures.get(drive), decode_keys(paths)
        places = _values(paths)
        rest = (
            bool(weak),
            bool(simulated),
            presence,
            DriveState.RETIRED if replacement else DriveState.FAILED if failure else presence,
            presence in _HEARD_FROM and not replacement,
            None if passed is None else bool(passed),
            devices[0],
            devices,
            decode_keys(reasons),
            from_json(counters, cache_strings="keys"),
            duty_cycle(*row[22:24]),
            failure,
            replacement,
            acknowledgements.get(drive),
            advised.get(drive),
            complaints.get(drive, _NO_INCIDENTS),
            row[24] or _port(places[0]),
            bool(expected.removable)
            and expected.is_removable(row[1], *row[3:5], *devices, *places),
            tagged.get(drive, untagged),
            None,
        )
        status = DriveStatus._make(row[:14] + rest)
        if replacement or presence is DriveState.MISSING:
            status = status._replace(concern=_concern(status))
        if drive in relayed:
            status = _as_on_its_host(status, relayed[drive])
        fleet.append(status)
    return fleet


def _as_on_its_host(drive: DriveStatus, facts: Facts) -> DriveStatus:
    """What the operator has told the hub itself comes first."""
    label, note, warranty = drive.tag
    ends = filter(None, (drive.failure, drive.replacement))
    is_settled = any(event.witness is Witness.OPERATOR for event in ends)
    return drive._replace(
        tag=Tag(label or facts.label, note, warranty or facts.warranty_until),
        removable=drive.removable or bool(facts.removable),
        concern=drive.concern if is_settled else _CONCERNS.get(facts.concern),
    )


def _concern(drive: DriveStatus) -> Concern | None:
    failure, replacement = drive.failure, drive.replacement
    if replacement and replacement.witness is Witness.SWAP:
        return None if failure and failure.witness is not Witness.SWAP else Concern.SWAP_UNCONFIRMED
    if replacement:
        has_stayed = (drive.read_at or 0.0) > (replacement.time or 0.0) + _TIME_TO_PULL
        return Concern.STILL_ANSWERS if has_stayed and drive.presence in _HEARD_FROM else None
    if failure:
        return Concern.GONE_AS_RECORDED if failure.witness is Witness.OPERATOR else None
    is_sick = was_very_sick(drive.counters, drive.last_advised, drive.read_at)
    return Concern.VANISHED_SICK if is_sick and not drive.removable else None


def _port(location: str) -> str:
    """For want of a slot. A relayed drive's location is only its name on its own host."""
    return f"port {location}" if _BY_PATH.match(location) else ""


@lru_cache(maxsize=4096)
def _values(document: str) -> tuple[str, ...]:
    return tuple(from_json(document).values())
