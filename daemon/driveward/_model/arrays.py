"""Arrays, as collectors report them and as estimators see them."""

from collections.abc import Collection, Iterator, Mapping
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
    """`DAMAGED` has all its members, but has lost data."""

    HEALTHY = "healthy"
    DAMAGED = "damaged"
    DEGRADED = "degraded"
    REBUILDING = "rebuilding"
    FAILED = "failed"
    INACTIVE = "inactive"
    UNREADABLE = "unreadable"
    MISSING = "missing"


@dataclass(frozen=True, slots=True, kw_only=True)
class Member:
    """`name` is the array's own. The drive is found by its `serial`, or else by its `devices`.

    The errors are as the array counts them now, so they may start again from zero. In a cluster, a
    member is in some `host`, and in a failure `domain` that holds one place of a stripe at most.
    """

    name: str
    state: MemberState
    serial: str = ""
    devices: tuple[str, ...] = ()
    slot: str = ""
    read_errors: int | None = None
    write_errors: int | None = None
    checksum_errors: int | None = None
    host: str = ""
    domain: str = ""

    def __post_init__(self) -> None:
        make_printable(self, "name", "serial", "slot", "host", "domain")
        object.__setattr__(self, "state", MemberState(self.state))
        object.__setattr__(self, "devices", tuple(self.devices))
        _check_counts(self.read_errors, self.write_errors, self.checksum_errors)

    @property
    def errors(self) -> dict[str, int]:
        """Those that the array counts, by kind."""
        counts = (self.read_errors, self.write_errors, self.checksum_errors)
        kinds = zip(("read", "write", "checksum"), counts, strict=True)
        return {kind: count for kind, count in kinds if count is not None}


@dataclass(frozen=True, slots=True, kw_only=True)
class Stripe:
    """Members that guard each other: it has `width` places, and its data outlasts `parity` losses.

    `lost` counts the places without a full copy. A place that is being replaced has two members.
    A log or a cache is not `vital`: the array's data outlasts it. A mirror can have `reserved`
    places beyond its width, which are empty and were never filled, as far as the collector knows.

    In a cluster, so many `placement_groups` of this shape lie on the members at random. `lost` is
    then that of the worst, and each serves its data only while it has `places_to_serve`.
    """

    name: str
    level: str
    width: int
    parity: int
    lost: int
    members: tuple[Member, ...]
    vital: bool = True
    reserved: int = 0
    placement_groups: int = 0
    places_to_serve: int = 0

    def __post_init__(self) -> None:
        make_printable(self, "name", "level")
        if not (0 <= self.parity < self.width and 0 <= self.lost <= self.width):
            raise ValueError(f"no {self.level} has {self.width} places with {self.lost} lost")

    @property
    def is_mirror(self) -> bool:
        return self.parity == self.width - 1

    @property
    def rebuilding(self) -> int:
        return min(self.lost, sum(m.state is MemberState.REBUILDING for m in self.members))


@dataclass(frozen=True, slots=True, kw_only=True)
class Array:
    """`others` are the members in no stripe, such as spares.

    `activity` is `rebuild`, `resync`, `check`, `reshape` or empty, with its `progress` from 0 to
    1. `declared` is a state that the stripes do not show, and `note` says why. A `container` only
    holds other arrays, and never runs.

    `data_errors` counts the files or blocks that are lost. The last scrub found `scrub_errors` that
    it could not mend or `mismatched_sectors`, and mended `repaired_bytes`.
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
    container: bool = False
    data_errors: int | None = None
    scrub_errors: int | None = None
    mismatched_sectors: int | None = None
    repaired_bytes: int | None = None

    def __post_init__(self) -> None:
        make_printable(self, "name", "kind", "activity", "note", "host")
        if self.progress is not None and not 0 <= self.progress <= 1:
            object.__setattr__(self, "progress", None)
        _check_counts(self.data_errors, *self.scrub_findings.values())

    @property
    def scrub_findings(self) -> dict[str, int]:
        """Those that the array counts, by the names of their fields."""
        names = ("scrub_errors", "mismatched_sectors", "repaired_bytes")
        return {name: count for name in names if (count := getattr(self, name)) is not None}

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
        if any(stripe.lost for stripe in self.stripes) and (self.activity or not self.declared):
            return ArrayState.REBUILDING
        return self.declared or (ArrayState.DAMAGED if self.data_errors else ArrayState.HEALTHY)

    @property
    def heals_itself(self) -> bool:
        return any(stripe.placement_groups for stripe in self.stripes)

    @property
    def degraded(self) -> bool:
        return self.state in (ArrayState.DEGRADED, ArrayState.REBUILDING, ArrayState.FAILED)


@dataclass(frozen=True, slots=True)
class WatchedArray:
    """`name` is its `array` label. `drives` has the id of each member's drive, where known.

    One that ran and is now inactive or missing has the state in which it `stopped_from`.
    `erred_at` is when any count of errors that still stands last grew.
    """

    name: str
    array: Array
    drives: Mapping[str, int]
    simulated: bool = False
    stopped_from: ArrayState | None = None
    erred_at: float | None = None

    def redundancy_without(self, drives: Collection[int]) -> int | None:
        """How many more members it would outlast; below zero if it could not do without these."""
        if self.array.redundancy_left is None:
            return None

        def left(stripe: Stripe) -> int:
            serving = [m for m in stripe.members if m.state is MemberState.ACTIVE]
            if stripe.placement_groups:
                pulled = {m.domain for m in serving if self.drives.get(m.name) in drives}
                return stripe.parity - stripe.lost - len(pulled)
            staying = sum(self.drives.get(member.name) not in drives for member in serving)
            # A place that is being replaced has two members, and outlasts one of them.
            filled = min(staying, stripe.width - stripe.lost)
            gone = stripe.width - filled if staying < len(serving) else stripe.lost
            return stripe.parity - gone

        return min(left(stripe) for stripe in self.array.stripes if stripe.vital)


def _check_counts(*counts: int | None) -> None:
    if not all(count is None or 0 <= count < 2**63 for count in counts):
        raise ValueError("a count of errors must be zero or more, and fit in 63 bits")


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
