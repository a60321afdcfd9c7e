"""What the store knows of a watched drive, without any estimate."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from driveward._model.observations import DriveState


class EventKind(StrEnum):
    FAILURE = "failure"
    REPLACEMENT = "replacement"
    REPAIR = "repair"
    ACKNOWLEDGEMENT = "acknowledgement"
    WITHDRAWAL = "withdrawal"


class Witness(StrEnum):
    """On whose word an event stands."""

    DRIVE = "drive"
    OPERATOR = "operator"
    IMPORT = "import"
    ARRAY = "array"
    HOST = "host"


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
    counters: Mapping[str, float]


class DriveStatus(NamedTuple):
    """`presence` is what the last poll found; `state` also weighs failure and replacement.

    It is a tuple because a hub makes a million of these in each round.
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
    health_passed: bool | None
    devices: tuple[str, ...]
    reasons: tuple[str, ...]
    counters: Mapping[str, float]
    duty_cycle: float
    failure: Event | None
    replacement: Event | None
    acknowledgement: Event | None
    last_advised: float | None
    incidents: Mapping[str, IncidentCount]

    @property
    def state(self) -> DriveState:
        if self.replacement:
            return DriveState.RETIRED
        return DriveState.FAILED if self.failure else self.presence

    @property
    def current(self) -> bool:
        """Whether its last reading still speaks for it."""
        return self.presence in (DriveState.ACTIVE, DriveState.ASLEEP) and not self.replacement
