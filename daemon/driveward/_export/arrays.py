"""Arrays as metrics, as alerts and for `status`."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from driveward._export.samples import Labels, Samples, by_subject, from_rows
from driveward._export.tables import Table
from driveward._model import core_metrics as core
from driveward._model.arrays import Array, ArrayState, MemberState, WatchedArray
from driveward._model.findings import Alert, Metric

ArrayReport = dict[str, Any]

_SEARCHED = ("array", "host", "kind", "level", "state")

# The report's keys, and the public series that each is read from.
_LOSSES: dict[str, tuple[str, ...]] = {
    f"loss_probability_{horizon}{suffix}": series
    for horizon in ("30d", "365d")
    for suffix, series in (
        ("", ("driveward_array_loss_probability", horizon)),
        ("_lower", ("driveward_array_loss_probability_interval", horizon, "lower")),
        ("_upper", ("driveward_array_loss_probability_interval", horizon, "upper")),
    )
}
_GRAVEST_FIRST = (
    *(ArrayState.FAILED, ArrayState.DEGRADED, ArrayState.REBUILDING),
    *(ArrayState.UNREADABLE, ArrayState.MISSING, ArrayState.HEALTHY, ArrayState.INACTIVE),
)


def array_samples(arrays: Iterable[WatchedArray], names: Mapping[int, str]) -> Samples:
    """`names` are the drives', by id."""
    samples: dict[Metric, dict[Labels, float]] = defaultdict(dict)
    for watched in arrays:
        name, array = watched.name, watched.array
        samples[core.ARRAY_INFO][name, array.host, array.kind, array.level] = 1
        samples[core.ARRAY_STATE][name, array.state.value] = 1
        if array.redundancy_left is None:
            continue
        samples[core.ARRAY_REDUNDANCY][(name,)] = array.redundancy_left
        samples[core.ARRAY_SPARES][(name,)] = array.spares
        if array.activity:
            samples[core.ARRAY_PROGRESS][name, array.activity] = array.progress or 0.0
        for member in _members(watched, names):
            labels = (member[label] for label in core.ARRAY_MEMBER.labels[1:])
            samples[core.ARRAY_MEMBER][name, *labels] = 1
    return {metric: from_rows(rows) for metric, rows in samples.items()}


def array_table(
    arrays: Iterable[WatchedArray], names: Mapping[int, str], samples: Samples
) -> Table:
    losses = _losses(samples)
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
            "members": _members(each, names),
            **losses[each.name],
        }
        for each in arrays
    ]
    return Table.of(sorted(reports, key=_worst_first), _SEARCHED)


def group_table(arrays: Iterable[WatchedArray], samples: Samples, *, simulated: bool) -> Table:
    """What has a chance of loss without being an array: the groups that the config declares."""
    found = {each.name for each in arrays}
    reports = [
        {"group": name, **losses, "simulated": simulated}
        for name, losses in _losses(samples).items()
        if name not in found
    ]
    return Table.of(sorted(reports, key=_likeliest_loss_first))


def summarise(array: Array) -> str:
    """What there is to say of it beside its state."""
    out = (MemberState.FAILED, MemberState.ABSENT)
    known = array.members if array.redundancy_left is not None else ()
    parts = [f"{member.name} is {member.state}" for member in known if member.state in out]
    if array.activity:
        share = "" if array.progress is None else f" at {array.progress:.0%}"
        parts.append(array.activity + share)
    return "; ".join(filter(None, [*parts, array.note]))


def degraded_alerts(arrays: Sequence[WatchedArray]) -> list[Alert]:
    return [
        Alert(
            name="DrivewardArrayDegraded",
            severity="critical",
            labels={"array": each.name, "host": each.array.host},
            summary=f"{each.name} on {each.array.host} is {each.array.state}. "
            + summarise(each.array),
        )
        for each in arrays
        if each.array.degraded
    ]


def _losses(samples: Samples) -> defaultdict[str, ArrayReport]:
    losses = defaultdict[str, ArrayReport](lambda: dict.fromkeys(_LOSSES))
    for key, series in _LOSSES.items():
        for array, value in by_subject(samples, *series).items():
            losses[array][key] = value
    return losses


def _members(watched: WatchedArray, names: Mapping[int, str]) -> list[dict[str, str]]:
    array = watched.array
    groups = [*((stripe.name, stripe.members) for stripe in array.stripes), ("", array.others)]
    return [
        {
            "stripe": stripe,
            "member": member.name,
            "drive": names.get(watched.drives.get(member.name, -1), ""),
            "slot": member.slot,
            "state": member.state.value,
        }
        for stripe, members in groups
        for member in members
    ]


def _worst_first(report: ArrayReport) -> tuple[int, float]:
    return _GRAVEST_FIRST.index(report["state"]), _likeliest_loss_first(report)


def _likeliest_loss_first(report: ArrayReport) -> float:
    return -(report["loss_probability_30d"] or 0.0)
