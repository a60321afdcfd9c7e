"""Arrays, as collectors report them and as estimators see them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum

from driveward._text import make_printable


class MemberState(StrEnum):
    """`FAILED` means thrown out for errors, which is evidence. `ABSENT` is pulled or offline."""

    ACTIVE = "active"
    REBUILDING = "rebuilding"
    FAILED = "failed"
    ABSENT = "absent"
    SPARE = "spare"


class ArrayState(StrEnum):
    HEALTHY = "healthy"
    DEGRADED = "degraded"
    REBUILDING = "rebuilding"
    FAILED = "failed"
    INACTIVE = "inactive"
    UNREADABLE = "unreadable"
    MISSING = "missing"


@dataclass(frozen=True, slots=True, kw_only=True)
class Member:
    """`name` is the array's own. The drive is found by its `serial`, or else by its `devices`."""

    name: str
    state: MemberState
    serial: str = ""
    devices: tuple[str, ...] = ()
    slot: str = ""

    def __post_init__(self) -> None:
        make_printable(self, "name", "serial", "slot")
        object.__setattr__(self, "state", MemberState(self.state))
        object.__setattr__(self, "devices", tuple(self.devices))


@dataclass(frozen=True, slots=True, kw_only=True)
class Stripe:
    """Members that guard each other: it has `width` places, and its data outlasts `parity` losses.

    `lost` counts the places without a full copy. A place that is being replaced has two members.
    A log or a cache is not `vital`: the array's data outlasts it.
    """

    name: str
    level: str
    width: int
    parity: int
    lost: int
    members: tuple[Member, ...]
    vital: bool = True

    def __post_init__(self) -> None:
        make_printable(self, "name", "level")
        if not (0 <= self.parity < self.width and 0 <= self.lost <= self.width):
            raise ValueError(f"no {self.level} has {self.width} places with {self.lost} lost")

    @property
    def rebuilding(self) -> int:
        return min(self.lost, sum(m.state is MemberState.REBUILDING for m in self.members))


@dataclass(frozen=True, slots=True, kw_only=True)
class Array:
    """`others` are the members in no stripe, such as spares.

    `activity` is `rebuild`, `resync`, `check`, `reshape` or empty, with its `progress` from 0 to
    1. `declared` is a state that the stripes do not show, and `note` says why.
    """

    name: str
    kind: str
    stripes: tuple[Stripe, ...] = ()
    others: tuple[Member, ...] = ()
    activity: str = ""
    progress: float | None = None
    declared: ArrayState | None = None
    note: str = ""
    host: str = ""

    def __post_init__(self) -> None:
        make_printable(self, "name", "kind", "activity", "note", "host")
        if self.progress is not None and not 0 <= self.progress <= 1:
            object.__setattr__(self, "progress", None)

    @property
    def members(self) -> Iterator[Member]:
        for stripe in self.stripes:
            yield from stripe.members
        yield from self.others

    @property
    def level(self) -> str:
        return "+".join(dict.fromkeys(stripe.level for stripe in self.stripes if stripe.vital))

    @property
    def spares(self) -> int:
        return sum(member.state is MemberState.SPARE for member in self.members)

    @property
    def redundancy_left(self) -> int | None:
        """How many more members it is sure to outlast. None where that is not known."""
        if self.declared in (ArrayState.INACTIVE, ArrayState.UNREADABLE, ArrayState.MISSING):
            return None
        return min((max(0, s.parity - s.lost) for s in self.stripes if s.vital), default=None)

    @property
    def state(self) -> ArrayState:
        if self.declared and self.declared is not ArrayState.DEGRADED:
            return self.declared
        if any(stripe.vital and stripe.lost > stripe.parity for stripe in self.stripes):
            return ArrayState.FAILED
        if any(stripe.lost > stripe.rebuilding for stripe in self.stripes):
            return ArrayState.DEGRADED
        if any(stripe.lost for stripe in self.stripes):
            return ArrayState.REBUILDING
        return self.declared or ArrayState.HEALTHY

    @property
    def degraded(self) -> bool:
        return self.state in (ArrayState.DEGRADED, ArrayState.REBUILDING, ArrayState.FAILED)


@dataclass(frozen=True, slots=True)
class WatchedArray:
    """`name` is its `array` label. `drives` has the id of each member's drive, where known."""

    name: str
    array: Array
    drives: Mapping[str, int]
    simulated: bool = False


def member_rows(watched: WatchedArray, names: Mapping[int, str]) -> list[dict[str, str]]:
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
