"""The tables of the arrays, and of the other groups of drives that have a chance of loss."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from driveward._model.arrays import ArrayState, Member, MemberState, WatchedArray, member_rows
from driveward._model.figures import HORIZONS
from driveward._report.figures import FigureColumns, interval_keys
from driveward._report.tables import Table

ArrayReport = dict[str, Any]

_SEARCHED = ("array", "host", "kind", "level", "state")

_LOSSES = [key for horizon in HORIZONS for key in interval_keys(f"loss_probability_{horizon}")]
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
    names: Mapping[int, str],
    figures: FigureColumns,
    *,
    simulated: bool,
) -> dict[str, Table]:
    """`names` are the drives', by id."""
    columns = {key: figures.by_name(key) for key in _LOSSES}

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
            "summary": summarise(each, names),
            "data_errors": each.array.data_errors,
            "erred_at": each.erred_at,
            "stopped_from": each.stopped_from and each.stopped_from.value,
            "simulated": each.simulated,
            "members": member_rows(each, names),
            **losses(each.name),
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


def summarise(watched: WatchedArray, names: Mapping[int, str]) -> str:
    """What there is to say of it beside its state. `names` are the drives', by id."""
    array, out = watched.array, (MemberState.FAILED, MemberState.ABSENT)
    if watched.stopped_from:
        return f"it was {watched.stopped_from} when it last ran"
    known = array.members if array.redundancy_left is not None else ()
    parts = [f"{member.name} is {member.state}" for member in known if member.state in out]
    if array.activity:
        share = "" if array.progress is None else f" at {array.progress:.0%}"
        parts.append(array.activity + share)
    if array.data_errors:
        parts.append(f"it has lost data, with {_count(array.data_errors, 'data error')}")
    if reserved := sum(stripe.reserved for stripe in array.stripes):
        parts.append(f"it has {_count(reserved, 'empty slot')}, taken as never filled")
    return "; ".join(filter(None, [*parts, *describe_errors(watched, names), array.note]))


def describe_errors(watched: WatchedArray, names: Mapping[int, str]) -> Iterator[str]:
    for member in watched.array.members:
        if errors := member_errors(member):
            drive = names.get(watched.drives.get(member.name, -1))
            yield f"{member.name}{f' ({drive})' if drive else ''} has {errors}"
    for name, count in watched.array.scrub_findings.items():
        if count:
            sentence, noun = _SCRUB_FINDINGS[name]
            yield sentence.format(_count(count, noun))


def member_errors(member: Member) -> str:
    return " and ".join(_count(n, f"{kind} error") for kind, n in member.errors.items() if n)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _worst_first(report: ArrayReport) -> tuple[int, float]:
    is_erring = report["state"] == ArrayState.HEALTHY and report["erred_at"]
    gravity = "stopped" if report["stopped_from"] else "erring" if is_erring else report["state"]
    return _GRAVEST_FIRST.index(gravity), _likeliest_loss_first(report)


def _likeliest_loss_first(report: ArrayReport) -> float:
    return -(report["loss_probability_30d"] or 0.0)
