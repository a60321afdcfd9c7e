"""What the store knows of a watched drive, without any estimate."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import repeat
from operator import itemgetter
from typing import Any, NamedTuple

from driveward._model.observations import DriveState


class EventKind(StrEnum):
    FAILURE = "failure"
    REPLACEMENT = "replacement"
    REPAIR = "repair"
    ACKNOWLEDGEMENT = "acknowledgement"
    WITHDRAWAL = "withdrawal"


class Witness(StrEnum):
    """On whose word an event stands. `SWAP` is the sight of a new drive in the old one's slot."""

    DRIVE = "drive"
    OPERATOR = "operator"
    IMPORT = "import"
    ARRAY = "array"
    HOST = "host"
    SWAP = "swap"


class Concern(StrEnum):
    """What a drive's state does not say of its end, and a person should know."""

    VANISHED_SICK = "vanished_sick"
    GONE_AS_RECORDED = "gone_as_recorded"
    SWAP_UNCONFIRMED = "swap_unconfirmed"
    STILL_ANSWERS = "still_answers"


class Tag(NamedTuple):
    """What the operator has written on a drive."""

    label: str = ""
    note: str = ""
    warranty_until: float | None = None


class IncidentCount(NamedTuple):
    total: int
    last_at: float


@dataclass(frozen=True, kw_only=True)
class Event:
    id: int
    kind: EventKind
    witness: Witness
    time: float | None
    age_hours: float | None
    note: str
    withdraws: int | None
    counters: dict[str, float]


class DriveStatus(NamedTuple):
    """`presence` is what the last poll found; `state` also weighs failure and replacement.

    It is `current` while its last reading still speaks for it. `device` is the first of its
    `devices`. It is a tuple because a hub makes a million of these in each round.
    """

    id: int
    name: str
    host: str
    model: str
    serial: str
    wwn: str
    kind: str
    firmware: str
    capacity_bytes: int | None
    problem: str
    watched_since: float
    read_at: float | None
    reported_hours: float | None
    age_hours: float | None
    weak_identity: bool
    simulated: bool
    presence: DriveState
    state: DriveState
    current: bool
    health_passed: bool | None
    device: str
    devices: tuple[str, ...]
    reasons: tuple[str, ...]
    counters: dict[str, float]
    duty_cycle: float
    failure: Event | None
    replacement: Event | None
    acknowledgement: Event | None
    last_advised: float | None
    incidents: Mapping[str, IncidentCount]
    slot: str
    removable: bool
    tag: Tag
    concern: Concern | None


def column(fleet: Iterable[DriveStatus], field: str) -> list[Any]:
    return list(map(itemgetter(DriveStatus._fields.index(field)), fleet))


def counter_columns(
    rows: Sequence[dict[str, float]], *, among: Container[str] | None = None
) -> Iterator[tuple[str, list[float | None]]]:
    """For each counter that any row has, or those of them `among` some."""
    for name in sorted(set[str]().union(*rows)):
        if among is None or name in among:
            yield name, list(map(dict.get, rows, repeat(name)))
