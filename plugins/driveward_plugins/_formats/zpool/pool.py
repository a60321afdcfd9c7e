"""From the tree of a pool's devices, whether it came as text or as JSON, to an array."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from driveward.plugin import Array, ArrayState, Member, MemberState, Stripe

DATA = "data"
ROLES = ("special", "dedup", "logs", "cache", "spares")

_GROUP = re.compile(r"(mirror|raidz|draid)(\d?)(?::[\w:]+)?(?:-\d+)?")
# DEGRADED is a device with too many errors that is still in use, because it is needed.
_WORKING = ("ONLINE", "HEALTHY", "DEGRADED")
_STOPPED = ("FAULTED", "UNAVAIL", "SUSPENDED")
_MOST_LEVELS = 16  # A spare that is being replaced in a mirror is on the fourth.


@dataclass
class Vdev:
    name: str
    state: str
    resilvering: bool = False
    children: list["Vdev"] = field(default_factory=list)

    def leaves(self) -> Iterator["Vdev"]:
        if not self.children:
            yield self
        for child in self.children:
            yield from child.leaves()


@dataclass(frozen=True, kw_only=True)
class Pool:
    """`vdevs` has the top-level ones by their role. `scan` is `resilver`, `scrub` or empty."""

    name: str
    state: str
    vdevs: Mapping[str, Sequence[Vdev]]
    scan: str = ""
    progress: float | None = None
    has_errors: bool = False


def check_depth(level: int) -> None:
    if level > _MOST_LEVELS:
        raise ValueError(f"its devices are nested more than {_MOST_LEVELS} deep")


def unreadable(name: str, cause: object) -> Array:
    note = f"zpool status cannot be understood: {cause}"
    return Array(name=name, kind="zfs", declared=ArrayState.UNREADABLE, note=note)


def as_array(pool: Pool) -> Array:
    """`ValueError` names what makes no sense."""
    stripes = [
        _stripe(vdev, role)
        for role, vdevs in pool.vdevs.items()
        if role not in ("cache", "spares")
        for vdev in vdevs
        if not re.fullmatch(r"indirect-\d+", vdev.name)
    ]
    stopped = pool.state in _STOPPED
    if not stopped and not any(stripe.vital for stripe in stripes):
        raise ValueError("it lists no device")
    # A spare that is in use is in a stripe already.
    spares = [vdev for vdev in pool.vdevs.get("spares", ()) if vdev.state != "INUSE"]
    declared = ArrayState.DEGRADED if pool.state == "DEGRADED" else None
    # It calls itself degraded for as long as a spare stands in, although nothing is amiss then.
    covered = any(member.state is not MemberState.ACTIVE for s in stripes for member in s.members)
    notes = [f"the pool is {pool.state}"] * stopped + ["it has data errors"] * pool.has_errors
    return Array(
        name=pool.name,
        kind="zfs",
        stripes=tuple(stripes),
        others=tuple(map(_member, [*pool.vdevs.get("cache", ()), *spares])),
        activity={"resilver": "rebuild", "scrub": "check"}.get(pool.scan, ""),
        progress=pool.progress if pool.scan else None,
        declared=ArrayState.FAILED if stopped else None if covered else declared,
        note="; ".join(notes),
    )


def _stripe(vdev: Vdev, role: str) -> Stripe:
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
    elif vdev.children and not re.match(r"(replacing|spare)(-\d+)?$", vdev.name):
        raise ValueError(f"{vdev.name} is no known kind of device")
    members = [[_member(leaf) for leaf in place.leaves()] for place in places]
    return Stripe(
        name=vdev.name if group else next(vdev.leaves()).name,
        level=level,
        width=len(places),
        parity=parity,
        lost=sum(all(m.state is not MemberState.ACTIVE for m in place) for place in members),
        members=tuple(member for place in members for member in place),
        vital=role != "logs",
    )


def _member(leaf: Vdev) -> Member:
    if leaf.state in _WORKING:
        state = MemberState.REBUILDING if leaf.resilvering else MemberState.ACTIVE
    elif leaf.state in ("UNAVAIL", "REMOVED", "OFFLINE", "CANT_OPEN", "SPLIT"):
        state = MemberState.ABSENT
    elif leaf.state in ("FAULTED", "AVAIL"):
        state = MemberState.FAILED if leaf.state == "FAULTED" else MemberState.SPARE
    else:
        raise ValueError(f"{leaf.name} has the unknown state {leaf.state!r}")
    return Member(name=leaf.name, state=state)
