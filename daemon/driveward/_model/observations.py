"""What collectors and importers report.

Text is made printable and numbers are checked here, on the way in, so that a wrong value is
its own plugin's fault and nothing downstream has to look again.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple, TypeAlias

from driveward._model.arrays import Array, ArrayState
from driveward._text import make_printable, printable


class DriveKind(StrEnum):
    HDD = "hdd"
    SSD = "ssd"
    NVME = "nvme"
    UNKNOWN = "unknown"


class DriveState(StrEnum):
    ACTIVE = "active"
    ASLEEP = "asleep"
    UNREADABLE = "unreadable"
    MISSING = "missing"
    FAILED = "failed"
    RETIRED = "retired"


@dataclass(frozen=True, slots=True, kw_only=True)
class Drive:
    """A drive as it describes itself. What it does not say is left empty."""

    model: str
    serial: str
    wwn: str = ""
    kind: DriveKind = DriveKind.UNKNOWN
    firmware: str = ""
    capacity_bytes: int | None = None

    def __post_init__(self) -> None:
        make_printable(self, "model", "serial", "wwn", "firmware")
        object.__setattr__(self, "kind", DriveKind(self.kind))
        if self.capacity_bytes is not None and not 0 < self.capacity_bytes < 2**63:
            object.__setattr__(self, "capacity_bytes", None)


class Attribute(NamedTuple):
    """A row of a drive's SMART table, as the drive gives it. Only ATA has more than `raw`.

    `value`, `worst` and `threshold` are normalised. `shown` is the raw value in smartctl's words.
    Where the raw value is one of the reading's counters, `counter` names it, to share its history.
    """

    name: str
    raw: float | None
    shown: str = ""
    id: int | None = None
    value: float | None = None
    worst: float | None = None
    threshold: float | None = None
    prefailure: bool = False
    counter: str = ""


class SelfTest(NamedTuple):
    """An entry of a drive's self-test log. One that was aborted has neither passed nor failed.

    Nor has one that is `running`, which may tell its `progress` from 0 to 1.
    """

    name: str
    result: str
    passed: bool | None
    power_on_hours: float | None
    running: bool = False
    progress: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Reading:
    """A drive that answered just now.

    `device` is the name that it has at present. `location` is a name for its slot that
    outlasts a reboot, where there is one. `host` is empty for this host. `health_passed` is the
    drive's own verdict, where False is evidence of failure, and `reasons` explain that verdict.
    A reading that is relayed from another host may be the last of a drive that is `asleep`.
    `slot` tells a person which bay it is in. `self_tests` has the newest first.
    """

    device: str
    drive: Drive
    location: str = ""
    host: str = ""
    health_passed: bool | None = None
    reasons: tuple[str, ...] = ()
    power_on_hours: float | None = None
    counters: Mapping[str, float] = field(default_factory=dict)
    asleep: bool = False
    slot: str = ""
    attributes: tuple[Attribute, ...] = ()
    self_tests: tuple[SelfTest, ...] = ()

    def __post_init__(self) -> None:
        make_printable(self, "device", "location", "host", "slot")
        object.__setattr__(self, "reasons", tuple(map(printable, self.reasons)))
        object.__setattr__(self, "counters", _finite_counters(self.counters))
        if self.health_passed is not None:
            object.__setattr__(self, "health_passed", bool(self.health_passed))
        if self.power_on_hours is not None:
            object.__setattr__(self, "power_on_hours", _finite(self.power_on_hours))


@dataclass(frozen=True, slots=True, kw_only=True)
class NoReading:
    """A device that is there, but was left asleep or could not be read.

    Without `drive`, it is taken for the drive that was last seen in that place.
    """

    device: str
    reason: str
    asleep: bool = False
    drive: Drive | None = None
    location: str = ""
    host: str = ""
    slot: str = ""

    def __post_init__(self) -> None:
        make_printable(self, "device", "reason", "location", "host", "slot")


@dataclass(frozen=True, slots=True, kw_only=True)
class Lifetime:
    """Past service: a drive was watched from one power-on age to another.

    `failed` says whether that ended in failure, and `ended_at` when (Unix seconds). Without
    `exit_hours` the record adds no service, and a failure falls at the last known age.
    """

    drive: Drive
    entry_hours: float = 0.0
    exit_hours: float | None
    failed: bool
    ended_at: float | None = None

    def __post_init__(self) -> None:
        if self.exit_hours is not None and not 0 <= self.entry_hours <= self.exit_hours < math.inf:
            raise ValueError(f"no drive serves from {self.entry_hours} to {self.exit_hours} hours")


@dataclass(frozen=True, slots=True, kw_only=True)
class PastReading:
    """A drive's counters in the past. It says nothing of the present.

    With a `time` (Unix seconds) they show in `status`, and with `age_hours` they feed its risk.
    """

    drive: Drive
    time: float | None = None
    age_hours: float | None = None
    counters: Mapping[str, float]

    def __post_init__(self) -> None:
        _finite((self.time or 0.0) + (self.age_hours or 0.0))
        object.__setattr__(self, "counters", _finite_counters(self.counters))


@dataclass(frozen=True, slots=True, kw_only=True)
class Incident:
    """So many complaints of one `kind` about a drive of this host, the last of them at `time`.

    Give the `device` only if the drive still has that name.
    """

    kind: str
    count: int
    time: float
    serial: str = ""
    device: str = ""

    def __post_init__(self) -> None:
        make_printable(self, "kind", "serial", "device")
        _finite(self.time + self.count)


@dataclass(frozen=True, slots=True, kw_only=True)
class Relayed:
    """The times of the events that stand on a drive's own host. One that is None does not.

    The rest is as that host has it. `kernel_errors` has each kind's total, and the time of the
    last if that is known.
    """

    drive: Drive
    failed_at: float | None = None
    failure_age_hours: float | None = None
    replaced_at: float | None = None
    acknowledged_at: float | None = None
    label: str = ""
    warranty_until: float | None = None
    removable: bool = False
    concern: str = ""
    kernel_errors: Mapping[str, tuple[int, float | None]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        make_printable(self, "label", "concern")


class RelayedArray(NamedTuple):
    """The fields are those of a `WatchedArray` on the array's own host."""

    array: Array
    stopped_from: ArrayState | None = None
    erred_at: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class RelayedHost:
    """All arrays of another driveward, and the parts of it that are `failing`.

    `silences` has the end of each, by the alert's name and subject. `gone` are the drives that it
    still lists but no longer reads, each where it was last seen.
    """

    name: str
    arrays: tuple[RelayedArray, ...] = ()
    failing: tuple[str, ...] = ()
    silences: Mapping[tuple[str, str], float] = field(default_factory=dict)
    gone: tuple[NoReading, ...] = ()

    def __post_init__(self) -> None:
        make_printable(self, "name")
        object.__setattr__(self, "failing", tuple(map(printable, self.failing)))
        if not self.name or any(each.array.host != self.name for each in self.arrays):
            raise ValueError("a relayed host needs a name, which its arrays have as their host")


@dataclass(frozen=True, slots=True)
class Checkpoint:
    """How far a collector has come. It is stored together with the rest of its run."""

    value: str


Poll: TypeAlias = Reading | NoReading
Record: TypeAlias = Lifetime | PastReading
Observation: TypeAlias = Poll | Record | Array | Incident | Relayed | RelayedHost | Checkpoint


def _finite(number: float) -> float:
    if not math.isfinite(number):
        raise ValueError(f"{number} is not a reading: leave out what the drive does not report")
    return float(number)


def _finite_counters(counters: Mapping[str, float]) -> dict[str, float]:
    return {printable(name): _finite(value) for name, value in counters.items()}
