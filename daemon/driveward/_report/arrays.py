"""The tables of the arrays, and of the other groups of drives that have a chance of loss."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from driveward._model.arrays import ArrayState, Member, MemberState, WatchedArray, member_rows
from driveward._model.figures import HORIZONS
from driveward._model.observations import DriveState
from driveward._model.status import DriveStatus
from driveward._report.figures import FigureColumns, interval_keys
from driveward._report.tables import Table

ArrayReport = dict[str, Any]

_MOST_NAMED = 8
_SEARCHED = ("array", "host", "kind", "level", "state")

_LOSSES = [key for horizon in HORIZONS for key in interval_keys(f"loss_probability_{horizon}")]
_CLUSTERED_LOSSES = [f"clustered_loss_probability_{horizon}" for horizon in HORIZONS]
_GRAVEST_FIRST = (
    *(ArrayState.FAILED, "stopped", ArrayState.DAMAGED, ArrayState.DEGRADED, ArrayState.REBUILDING),
    *(ArrayState.UNREADABLE, "erring", ArrayState.HEALTHY, ArrayState.MISSING, ArrayState.INACTIVE),
)
_SCRUB_FINDINGS = {
    "scrub_errors": ("its last scan met {}", "error"),
    "repaired_bytes": ("its last scrub repaired {}", "byte"),
    "mismatched_sectors": ("its last check found {}", "mismatched sector"),
}


def array_tables(
    arrays: Sequence[WatchedArray],
    fleet: Mapping[int, DriveStatus],
    figures: FigureColumns,
    *,
    simulated: bool,
) -> dict[str, Table]:
    """`fleet` has the arrays' drives, by id."""
    columns = {key: figures.by_name(key) for key in _LOSSES}
    clustered = {key: figures.by_name(key) for key in _CLUSTERED_LOSSES}

    def losses(name: str) -> ArrayReport:
        return {key: values.get(name) for key, values in columns.items()}

    reports = [
        {
            "array": each.name,
            "host": each.array.host,
            "kind": each.array.kind,
            "level": each.array.level,
            "state": each.array.state.value,
            "redundancy_left": each.array.redundancy_left,
            "spares": each.array.spares,
            "summary": summarise(each, fleet),
            "data_errors": each.array.data_errors,
            "erred_at": each.erred_at,
            "stopped_from": each.stopped_from and each.stopped_from.value,
            "simulated": each.simulated,
            "at_risk": each.array.state is ArrayState.HEALTHY and bool(_failing(each, fleet)),
            "members": _members(each, fleet),
            **losses(each.name),
            **{key: values.get(each.name) for key, values in clustered.items()},
        }
        for each in arrays
    ]
    found = {each.name for each in arrays}
    groups = [
        {"group": name, **losses(name), "simulated": simulated}
        for name in columns[_LOSSES[0]]
        if name not in found
    ]
    return {
        "arrays": Table.of(sorted(reports, key=_worst_first), _SEARCHED),
        "groups": Table.of(sorted(groups, key=_likeliest_loss_first)),
    }


def member_drives(
    arrays: Sequence[WatchedArray], fleet: Sequence[DriveStatus]
) -> dict[int, DriveStatus]:
    members = {drive for each in arrays for drive in each.drives.values()}
    return {drive.id: drive for drive in fleet if drive.id in members} if members else {}


def summarise(watched: WatchedArray, fleet: Mapping[int, DriveStatus]) -> str:
    """What there is to say of it beside its state. `fleet` has its drives, by id."""
    array, out = watched.array, (MemberState.FAILED, MemberState.ABSENT)
    if watched.stopped_from:
        return f"it was {watched.stopped_from} when it last ran"
    known = array.members if array.redundancy_left is not None else ()
    parts = [f"{_called(m, watched, fleet)} is {m.state}" for m in known if m.state in out]
    if len(parts) > _MOST_NAMED:
        parts[_MOST_NAMED:] = [f"so are {len(parts) - _MOST_NAMED:,} more"]
    if failing := _failing(watched, fleet):
        left = watched.redundancy_without([watched.drives[member.name] for member in failing]) or 0
        rest = f"can lose {left} more" if left >= 0 else "loses its data"
        named = " and ".join(_called(member, watched, fleet) for member in failing)
        parts.append(f"it still uses the failing {named}, without which it {rest}")
    if array.activity:
        share = "" if array.progress is None else f" at {array.progress:.0%}"
        parts.append(array.activity + share)
    if array.data_errors:
        parts.append(f"it has lost data, with {_count(array.data_errors, 'data error')}")
    if reserved := sum(stripe.reserved for stripe in array.stripes):
        parts.append(f"it has {_count(reserved, 'empty slot')}, taken as never filled")
    return "; ".join(filter(None, [*parts, *describe_errors(watched, fleet), array.note]))


def describe_errors(watched: WatchedArray, fleet: Mapping[int, DriveStatus]) -> Iterator[str]:
    for member in watched.array.members:
        if errors := member_errors(member):
            yield f"{_called(member, watched, fleet)} has {errors}"
    for name, count in watched.array.scrub_findings.items():
        if count:
            sentence, noun = _SCRUB_FINDINGS[name]
            yield sentence.format(_count(count, noun))


def member_errors(member: Member) -> str:
    return " and ".join(_count(n, f"{kind} error") for kind, n in member.errors.items() if n)


def _called(member: Member, watched: WatchedArray, fleet: Mapping[int, DriveStatus]) -> str:
    """With its drive and its slot, so that a person can find it."""
    if not (drive := fleet.get(watched.drives.get(member.name, -1))):
        return member.name
    return f"{member.name} ({' in '.join(filter(None, [drive.name, drive.slot]))})"


def _failing(watched: WatchedArray, fleet: Mapping[int, DriveStatus]) -> list[Member]:
    """The members that it relies on, although their drives have failed."""
    stripes = watched.array.stripes if watched.array.redundancy_left is not None else ()
    return [
        member
        for stripe in stripes
        for member in stripe.members
        if member.state is MemberState.ACTIVE
        and (drive := fleet.get(watched.drives.get(member.name, -1)))
        and drive.state is DriveState.FAILED
    ]


def _members(watched: WatchedArray, fleet: Mapping[int, DriveStatus]) -> list[dict[str, str]]:
    drives = {fleet[n].name: fleet[n] for n in watched.drives.values() if n in fleet}
    rows = member_rows(watched, {drive.id: name for name, drive in drives.items()})
    return [
        row | {"slot": row["slot"] or (drives[row["drive"]].slot if row["drive"] else "")}
        for row in rows
    ]


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _worst_first(report: ArrayReport) -> tuple[int, float]:
    is_erring = report["state"] == ArrayState.HEALTHY and (report["erred_at"] or report["at_risk"])
    gravity = "stopped" if report["stopped_from"] else "erring" if is_erring else report["state"]
    return _GRAVEST_FIRST.index(gravity), _likeliest_loss_first(report)


def _likeliest_loss_first(report: ArrayReport) -> float:
    return -(report["loss_probability_30d"] or 0.0)
