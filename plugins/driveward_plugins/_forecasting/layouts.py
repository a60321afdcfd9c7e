"""Discovered arrays and declared groups, as stripes over the rows of the snapshot's drives."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from driveward.plugin import (
    ArrayState,
    Drives,
    DriveState,
    MemberState,
    PluginError,
    Repair,
    Snapshot,
    Stripe,
    WatchedArray,
)
from driveward_plugins._forecasting.cohorts import in_state, matching
from driveward_plugins._forecasting.settings import DurabilitySettings, ErasureGroup
from driveward_reliability.durability import MOST_PARITY, Redundancy

UNKNOWN = -1
"""The row of a member whose drive is not known."""

_USUAL_BYTES = 8e12
_MARKED_OUT_HOURS = 10 / 60  # Ceph's default.
_HOT_SPARE_HOURS = 0.25  # A rebuild that began sooner waited for nobody.


@dataclass(frozen=True, eq=False)
class Part:
    """So many `copies` of a stripe, whose hazards are those of the drives in `rows`."""

    stripe: Redundancy
    rows: list[int]
    copies: float = 1.0


@dataclass(frozen=True, eq=False)
class Layout:
    """`members` are the rows of all its drives. `observed` is said of its `rebuild_hours`.

    It is `local` if all its drives are in one host.
    """

    name: str
    host: str
    parts: Sequence[Part]
    members: Sequence[int]
    rebuild_hours: float
    observed: bool = False
    local: bool = False

    @property
    def has_parity(self) -> bool:
        return any(part.stripe.parity for part in self.parts)


def layouts(snapshot: Snapshot, settings: DurabilitySettings) -> Iterator[Layout]:
    drives, rebuilds = snapshot.drives, defaultdict(list)
    for repair in snapshot.repairs:
        if (hours := (repair.finished_at - repair.started_at) / 3600) > 0:
            rebuilds[repair.array].append(hours)
    wait = _wait_hours(snapshot.repairs, settings)
    row_of = {drive: row for row, drive in enumerate(drives.id.tolist())}
    sizes, names = drives.capacity_bytes.tolist(), {each.name for each in snapshot.arrays}
    for watched in snapshot.arrays:
        if _can_be_judged(watched, names):
            yield _discovered(watched, row_of, sizes, rebuilds[watched.name], wait, settings)
    for group in settings.groups:
        if group.name in names:
            raise PluginError(f"the group {group.name!r} has the name of an array; rename it")
        yield from _declared(group, drives, wait, settings)


def _wait_hours(repairs: Sequence[Repair], settings: DurabilitySettings) -> float:
    """The configured time counts as one more observation."""
    waits = ((repair.started_at - repair.failed_at) / 3600 for repair in repairs)
    configured = settings.replacement_time.total_seconds() / 3600
    return fmean([configured, *(hours for hours in waits if hours > _HOT_SPARE_HOURS)])


def _can_be_judged(watched: WatchedArray, names: set[str]) -> bool:
    """An array of arrays is judged in its parts."""
    array, prefix = watched.array, watched.name.removesuffix(watched.array.name)
    nested = any(prefix + member.name.removeprefix("/dev/") in names for member in array.members)
    return array.redundancy_left is not None and not nested


def _discovered(
    watched: WatchedArray,
    row_of: Mapping[int, int],
    sizes: Sequence[float],
    rebuilds: Sequence[float],
    wait: float,
    settings: DurabilitySettings,
) -> Layout:
    array = watched.array
    rows = {name: row_of[drive] for name, drive in watched.drives.items() if drive in row_of}
    size = max((sizes[row] for row in rows.values() if sizes[row] > 0), default=_USUAL_BYTES)
    hours = fmean(rebuilds or [_rebuild_hours(size, settings)])
    parts = []
    for stripe in (_tractable(stripe) for stripe in array.stripes if stripe.vital):
        serving = [
            rows.get(m.name, UNKNOWN) for m in stripe.members if m.state is MemberState.ACTIVE
        ]
        left = stripe.width - stripe.lost
        # An array that has stopped is lost, whatever its stripes say.
        lost = stripe.width if array.state is ArrayState.FAILED else stripe.lost
        redundancy = Redundancy(
            width=stripe.width,
            parity=stripe.parity,
            rebuild_hours=hours,
            wait_hours=wait,
            spares=array.spares,
            waiting=lost - stripe.rebuilding,
            rebuilding=stripe.rebuilding,
            read_error=_read_error(size * (stripe.width - stripe.parity), settings),
            parallel=array.kind == "zfs",
        )
        if stripe.placement_groups and array.state is not ArrayState.FAILED:
            parts += _placement_groups(stripe, redundancy, serving, size, settings)
        else:
            parts.append(Part(redundancy, (serving + [UNKNOWN] * left)[:left]))
    members, local = list(rows.values()), not array.heals_itself
    return Layout(watched.name, array.host, parts, members, hours, bool(rebuilds), local)


def _placement_groups(
    stripe: Stripe, whole: Redundancy, rows: list[int], size: float, settings: DurabilitySettings
) -> list[Part]:
    """With members to spare, a cluster heals without waiting for a drive."""
    count, total = stripe.placement_groups, max(len(stripe.members), stripe.width)
    share = min(1, total / stripe.width / count)
    whole = replace(
        whole,
        wait_hours=_MARKED_OUT_HOURS if total > stripe.width else whole.wait_hours,
        read_error=_read_error(size * share * (stripe.width - stripe.parity), settings),
        parallel=True,
    )
    down = max(total - len(rows), stripe.lost)
    return _at_random(
        whole, rows + [UNKNOWN] * (stripe.width - stripe.lost - len(rows)), down, count, stripe.lost
    )


def _at_random(
    whole: Redundancy, rows: list[int], down: int, count: float, most_lost: int
) -> list[Part]:
    """`count` stripes lie on these drives and those that are `down`.

    None of them has lost more than `most_lost` places.
    """
    width, shares = whole.width, defaultdict[int, float](float)
    for lost in range(max(0, width - len(rows)), min(down, width) + 1):
        ways = math.comb(down, lost) * math.comb(len(rows), width - lost)
        shares[min(lost, most_lost)] += ways / math.comb(len(rows) + down, width)
    return [
        Part(replace(whole, waiting=lost, rebuilding=0), rows, count * share)
        for lost, share in shares.items()
    ]


def _tractable(stripe: Stripe) -> Stripe:
    """The chain has room for only so much parity. Lost places are the first to be left out."""
    excess = max(0, stripe.parity - MOST_PARITY)
    width, lost = stripe.width - excess, max(0, stripe.lost - excess)
    return replace(stripe, width=width, parity=stripe.parity - excess, lost=lost)


def _declared(
    group: ErasureGroup, drives: Drives, wait: float, settings: DurabilitySettings
) -> Iterator[Layout]:
    """Stripes lie on the pool at random. With too few drives there is no figure."""
    pool = matching(drives, group) & ~in_state(drives, DriveState.RETIRED)
    out = pool & in_state(drives, DriveState.FAILED, DriveState.MISSING)
    total, down, width = int(pool.sum()), int(out.sum()), group.data + group.parity
    if total < width:
        return
    sizes = drives.capacity_bytes[pool]
    size = float(sizes[sizes > 0].max(initial=0.0)) or _USUAL_BYTES
    count = group.stripes or total / width
    given, wanted = group.rebuild_time, group.replacement_time
    hours = given.total_seconds() / 3600 if given else _rebuild_hours(size, settings)
    whole = Redundancy(
        width=width,
        parity=group.parity,
        rebuild_hours=hours,
        wait_hours=wanted.total_seconds() / 3600 if wanted else wait,
        read_error=_read_error(size * min(1, total / width / count) * group.data, settings),
        parallel=group.parallel,
    )
    parts = _at_random(whole, np.flatnonzero(pool & ~out).tolist(), down, count, width)
    yield Layout(group.name, "", parts, np.flatnonzero(pool).tolist(), hours)


def _rebuild_hours(size: float, settings: DurabilitySettings) -> float:
    return size / (settings.rebuild_megabytes_per_second * 1e6) / 3600


def _read_error(bytes_read: float, settings: DurabilitySettings) -> float:
    return -math.expm1(-8 * bytes_read * settings.read_errors_per_bit)
