"""The tables of the arrays, and of the other groups of drives that have a chance of loss."""

from collections.abc import Mapping, Sequence
from typing import Any

from driveward._model.arrays import Array, ArrayState, MemberState, WatchedArray, member_rows
from driveward._model.figures import HORIZONS
from driveward._report.figures import FigureColumns, interval_keys
from driveward._report.tables import Table

ArrayReport = dict[str, Any]

_SEARCHED = ("array", "host", "kind", "level", "state")

_LOSSES = [key for horizon in HORIZONS for key in interval_keys(f"loss_probability_{horizon}")]
_GRAVEST_FIRST = (
    *(ArrayState.FAILED, ArrayState.DEGRADED, ArrayState.REBUILDING),
    *(ArrayState.UNREADABLE, ArrayState.MISSING, ArrayState.HEALTHY, ArrayState.INACTIVE),
)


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
            "summary": summarise(each.array),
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


def summarise(array: Array) -> str:
    """What there is to say of it beside its state."""
    out = (MemberState.FAILED, MemberState.ABSENT)
    known = array.members if array.redundancy_left is not None else ()
    parts = [f"{member.name} is {member.state}" for member in known if member.state in out]
    if array.activity:
        share = "" if array.progress is None else f" at {array.progress:.0%}"
        parts.append(array.activity + share)
    return "; ".join(filter(None, [*parts, array.note]))


def _worst_first(report: ArrayReport) -> tuple[int, float]:
    return _GRAVEST_FIRST.index(report["state"]), _likeliest_loss_first(report)


def _likeliest_loss_first(report: ArrayReport) -> float:
    return -(report["loss_probability_30d"] or 0.0)
