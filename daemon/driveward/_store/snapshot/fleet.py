"""Reading the watched drives back."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from sqlite3 import Connection
from types import MappingProxyType

from pydantic_core import from_json

from driveward._model.observations import DriveState
from driveward._model.status import DriveStatus, EventKind, IncidentCount
from driveward._store.database import plain_rows
from driveward._store.tables import advice, events, incidents
from driveward._store.tables.watched import duty_cycle

# The first columns are the first fields of `DriveStatus`.
_FLEET = """
    SELECT id, name, coalesce(nullif(host, ''), ?), model, serial, wwn, kind, firmware,
           capacity_bytes, problem, watched_since, read_at, reported_hours, age_hours,
           weak_identity, simulated, presence, health_passed, paths, reasons, counters, collector,
           age_hours - first_age_hours, aged_at - first_aged_at
    FROM drives JOIN watched ON drive = id ORDER BY name
"""
_STATES = {state.value: state for state in DriveState}
_HEARD_FROM = (DriveState.ACTIVE, DriveState.ASLEEP)
_NO_INCIDENTS: Mapping[str, IncidentCount] = MappingProxyType({})


def read_fleet(
    db: Connection, *, host: str, retired_since: float, yet_to_run: Collection[str] = ()
) -> list[DriveStatus]:
    """`host` is this host's name.

    Left out are the drives retired before `retired_since`, and those of collectors `yet_to_run`.
    """
    failures = events.by_drive(db, EventKind.FAILURE)
    replacements = events.by_drive(db, EventKind.REPLACEMENT)
    acknowledgements = events.by_drive(db, EventKind.ACKNOWLEDGEMENT, last=True)
    advised, complaints = advice.read_all(db), incidents.by_drive(db)
    fleet = []
    for row in plain_rows(db, _FLEET, host):
        weak, simulated, presence, passed, paths, reasons, counters, collector = row[14:22]
        drive, replacement = row[0], replacements.get(row[0])
        if collector in yet_to_run or (replacement and (replacement.time or 0.0) < retired_since):
            continue
        presence, failure, devices = _STATES[presence], failures.get(drive), _keys(paths)
        rest = (
            bool(weak),
            bool(simulated),
            presence,
            DriveState.RETIRED if replacement else DriveState.FAILED if failure else presence,
            presence in _HEARD_FROM and not replacement,
            None if passed is None else bool(passed),
            devices[0],
            devices,
            _keys(reasons),
            from_json(counters, cache_strings="keys"),
            duty_cycle(*row[22:]),
            failure,
            replacement,
            acknowledgements.get(drive),
            advised.get(drive),
            complaints.get(drive, _NO_INCIDENTS),
        )
        fleet.append(DriveStatus._make(row[:14] + rest))
    return fleet


@lru_cache(maxsize=4096)
def _keys(document: str) -> tuple[str, ...]:
    return tuple(from_json(document))
