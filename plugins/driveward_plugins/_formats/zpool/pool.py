"""From a pool to an array. Where that reads better or worse than ZFS's word, a note says why."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from driveward.plugin import Array, ArrayState, Member, MemberState, Stripe
from driveward_plugins._formats.zpool.tree import Pool, Vdev

_GROUP = re.compile(r"(mirror|raidz|draid)(\d?)(?::[\w:]+)?(?:-\d+)?")
# DEGRADED is a device with too many errors that is still in use, because it is needed.
_WORKING = ("ONLINE", "HEALTHY", "DEGRADED")
_STOPPED = ("FAULTED", "UNAVAIL", "SUSPENDED")
_STATES = {
    **dict.fromkeys(_WORKING, MemberState.ACTIVE),
    **dict.fromkeys(("UNAVAIL", "REMOVED", "OFFLINE", "CANT_OPEN", "SPLIT"), MemberState.ABSENT),
    "FAULTED": MemberState.FAILED,
    "AVAIL": MemberState.SPARE,
}


def unreadable(name: str, cause: object) -> Array:
    note = f"zpool status cannot be understood: {cause}"
    return Array(name=name, kind="zfs", declared=ArrayState.UNREADABLE, note=note)


def as_array(pool: Pool) -> Array:
    """`ValueError` names what makes no sense."""
    _name_the_gone(pool)
    tops = [
        (vdev, role)
        for role, vdevs in pool.vdevs.items()
        if role not in ("cache", "spares")
        for vdev in vdevs
        if not re.fullmatch(r"indirect-\d+", vdev.name)
    ]
    newcomers = set(_newcomers(pool))
    returned = set(_returned([vdev for vdev, _ in tops], newcomers))
    stripes = [_stripe(vdev, role, newcomers | returned) for vdev, role in tops]
    if pool.state not in _STOPPED and not any(stripe.vital for stripe in stripes):
        raise ValueError("it lists no device")
    # A spare that is in use is in a stripe already.
    spares = [vdev for vdev in pool.vdevs.get("spares", ()) if vdev.state != "INUSE"]
    array = Array(
        name=pool.name,
        kind="zfs",
        stripes=tuple(stripes),
        others=tuple(_member(vdev, ()) for vdev in (*pool.vdevs.get("cache", ()), *spares)),
        activity={"resilver": "rebuild", "scrub": "check"}.get(pool.scan, ""),
        progress=pool.progress if pool.scan else None,
        data_errors=pool.data_errors,
        scrub_errors=pool.scrub_errors,
        repaired_bytes=pool.repaired_bytes,
    )
    declared, note = _reconcile(pool, array, newcomers)
    return replace(array, declared=declared, note=note)


def _name_the_gone(pool: Pool) -> None:
    """A device that is gone goes by its old path, unless another has taken that."""
    leaves = [leaf for tops in pool.vdevs.values() for top in tops for leaf in top.leaves()]
    uses = Counter(leaf.was or leaf.name for leaf in leaves)
    for leaf in (leaf for leaf in leaves if leaf.was and uses[leaf.was] == 1):
        leaf.name = leaf.was


def _newcomers(pool: Pool) -> Iterator[Vdev]:
    """The disks that are to take another's place, and lack a full copy so far.

    ZFS takes a `replacing` group away once the copy is full. A `spare` group stays, so a spare is
    taken for full unless it is marked, or a resilver runs that nothing else explains.
    """
    is_explained = any(vdev.resilver or vdev.is_a("replacing") for vdev in pool.walk())
    for group in pool.walk():
        later = (leaf for child in group.children[1:] for leaf in child.leaves())
        if group.is_a("replacing"):
            yield from later
        elif group.is_a("spare") and pool.scan == "resilver":
            yield from (leaf for leaf in later if leaf.resilver or not is_explained)


def _returned(tops: Sequence[Vdev], newcomers: Collection[Vdev]) -> Iterator[Vdev]:
    """The disks that catch up in a place of their own, having been attached or away.

    "(resilvering)" also marks a sound disk that has had one repair, and in a dRAID every disk. So
    it counts only where no newcomer explains it, and where the pool could run without that disk.
    """
    marked = [vdev for top in tops for vdev in top.children if vdev.resilver and not vdev.children]
    only_repaired = bool(newcomers) or not all(any(vdev.errors) for vdev in marked)
    for top in (top for top in tops if _GROUP.fullmatch(top.name)):
        has_newcomer = any(leaf in newcomers for leaf in top.leaves())
        behind = [
            vdev
            for vdev in top.children
            if vdev in marked
            and (
                vdev.resilver == "deferred"
                or not (has_newcomer or (only_repaired and any(vdev.errors)))
            )
        ]
        stripe = _stripe(top, "", {*newcomers, *behind}, capped=False)
        yield from behind if stripe.lost <= stripe.parity else ()


def _stripe(vdev: Vdev, role: str, filling: Collection[Vdev], *, capped: bool = True) -> Stripe:
    """If it is `capped`, disks that are being filled cannot make it lose more than it can."""
    group = _GROUP.fullmatch(vdev.name)
    if group and not vdev.children:
        raise ValueError(f"{vdev.name} has no devices under it; keep the indentation")
    places = vdev.children if group else [vdev]
    level, parity = "disk", 0
    if group and group[1] == "mirror":
        level, parity = "mirror", len(places) - 1
    elif group:
        parity = int(group[2] or 1)
        level = f"{group[1]}{parity}"
    elif vdev.children and not (vdev.is_a("replacing") or vdev.is_a("spare")):
        raise ValueError(f"{vdev.name} is no known kind of device")
    members = [[_member(leaf, filling) for leaf in place.leaves()] for place in places]
    lost = sum(all(m.state is not MemberState.ACTIVE for m in place) for place in members)
    empty = sum(all(leaf.state not in _WORKING for leaf in place.leaves()) for place in places)
    return Stripe(
        name=vdev.name if group else next(vdev.leaves()).name,
        level=level,
        width=len(places),
        parity=parity,
        lost=max(empty, min(lost, parity)) if capped else lost,
        members=tuple(member for place in members for member in place),
        vital=role != "logs",
    )


def _member(leaf: Vdev, filling: Collection[Vdev]) -> Member:
    if (state := _STATES.get(leaf.state)) is None:
        raise ValueError(f"{leaf.name} has the unknown state {leaf.state!r}")
    read, write, checksum = leaf.errors
    return Member(
        name=leaf.name,
        state=MemberState.REBUILDING if state is MemberState.ACTIVE and leaf in filling else state,
        read_errors=read,
        write_errors=write,
        checksum_errors=checksum,
    )


def _reconcile(
    pool: Pool, array: Array, newcomers: Collection[Vdev]
) -> tuple[ArrayState | None, str]:
    """The state that the stripes do not show, if there is one, and the note."""
    if pool.state in _STOPPED:
        return ArrayState.FAILED, f"the pool is {pool.state}"
    but = f"ZFS calls it {pool.state}, but"
    if pool.is_suspended:
        return ArrayState.FAILED, f"{but} it has suspended all I/O"
    filling = ", ".join(m.name for m in array.members if m.state is MemberState.REBUILDING)
    if array.state is ArrayState.REBUILDING and pool.scan != "resilver":
        return ArrayState.DEGRADED, f"{filling} has no full copy, and no resilver is running"
    if array.state is ArrayState.FAILED:
        return None, f"{but} more devices are out than it can lose"
    if array.degraded:
        lacking = f"{filling} has no full copy yet" if filling else "a device is out"
        return None, f"{but} {lacking}" if pool.state == "ONLINE" else ""

    spared = [
        group for group in pool.walk() if group.is_a("spare") and _has_sound(group, newcomers)
    ]
    relieved = {leaf for group in spared for leaf in group.leaves()}
    if erring := [
        v for v in pool.walk() if v.state == "DEGRADED" and not v.children and v not in relieved
    ]:
        state = (
            ArrayState.REBUILDING if filling and pool.scan == "resilver" else ArrayState.DEGRADED
        )
        said = f"{', '.join(vdev.name for vdev in erring)} has too many errors, but is still in use"
        return state if pool.state == "DEGRADED" else None, said
    if pool.state == "ONLINE":
        return None, "a spare is in use" if spared else ""
    if spared or any(group.is_a("replacing") for group in pool.walk()):
        return None, f"{but} a spare or the old disk keeps a full copy in every place"
    return ArrayState.DEGRADED, "ZFS calls it DEGRADED, although it lists no device as out"


def _has_sound(group: Vdev, newcomers: Collection[Vdev]) -> bool:
    return any(leaf.state == "ONLINE" and leaf not in newcomers for leaf in group.leaves())
