"""What estimators see: the fleet at one moment, as read-only columns.

Times are Unix seconds, ages are power-on hours, and NaN means unknown. numpy is named only for
the type checker: the daemon itself never loads it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from driveward._model.arrays import WatchedArray
from driveward._model.observations import DriveKind

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

_UNSET: Any = None


@dataclass(frozen=True, kw_only=True)
class Drives:
    """The watched drives, one row each. Imported ones are not among them.

    `acknowledged` has the counters that the operator accepted at `acknowledged_at`.
    `last_advised` is the replacement date that the daemon last published, unless it was
    acknowledged since. A missing drive is `probably_dead` if it was very sick when last read.
    `label`, `note` and `warranty_until` are the operator's.
    """

    id: "NDArray[np.int64]"
    name: "NDArray[np.str_]"
    host: "NDArray[np.str_]"
    device: "NDArray[np.str_]"
    model: "NDArray[np.str_]"
    model_key: "NDArray[np.str_]"
    serial: "NDArray[np.str_]"
    kind: "NDArray[np.str_]"
    capacity_bytes: "NDArray[np.float64]"
    state: "NDArray[np.str_]"
    watched_since: "NDArray[np.float64]"
    read_at: "NDArray[np.float64]"
    failed_at: "NDArray[np.float64]"
    age_hours: "NDArray[np.float64]"
    duty_cycle: "NDArray[np.float64]"
    counters: Mapping[str, "NDArray[np.float64]"]
    last_advised: "NDArray[np.float64]"
    acknowledged_at: "NDArray[np.float64]"
    acknowledged: Mapping[str, "NDArray[np.float64]"]
    slot: "NDArray[np.str_]" = _UNSET
    label: "NDArray[np.str_]" = _UNSET
    note: "NDArray[np.str_]" = _UNSET
    warranty_until: "NDArray[np.float64]" = _UNSET
    removable: "NDArray[np.bool_]" = _UNSET
    probably_dead: "NDArray[np.bool_]" = _UNSET

    def __post_init__(self) -> None:
        """Code that makes its own drives can leave out the columns that have a default."""
        import numpy as np

        blanks = {"slot": "", "label": "", "note": "", "warranty_until": np.nan}
        for name, column in vars(self).items():
            if column is _UNSET:
                object.__setattr__(self, name, np.full(len(self), blanks.get(name, False)))

    def __len__(self) -> int:
        return len(self.name)


@dataclass(frozen=True, kw_only=True)
class Lifetimes:
    """All service of one model, live and imported: a row for each unbroken stretch of watching.

    `drives` counts the drives in those rows. `drives_left_out` and `failures_left_out` count the
    rest, which have no believable age or had failed before they were watched.
    """

    kind: DriveKind
    drives: int
    drive_id: "NDArray[np.int64]"
    entry_hours: "NDArray[np.float64]"
    exit_hours: "NDArray[np.float64]"
    failed: "NDArray[np.bool_]"
    drives_left_out: int = 0
    failures_left_out: int = 0
    simulated: bool = False


@dataclass(frozen=True, kw_only=True)
class Roster:
    """Every drive in the store, watched or imported, in the order of `id`.

    `age_hours` is the last age known, and `seen_at` the time at which it had that age.
    """

    id: "NDArray[np.int64]"
    model_key: "NDArray[np.str_]"
    serial: "NDArray[np.str_]"
    age_hours: "NDArray[np.float64]"
    seen_at: "NDArray[np.float64]"


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """Counters of damage and wear, by drive and then by age: a row wherever one of them changed."""

    drive_id: "NDArray[np.int64]"
    age_hours: "NDArray[np.float64]"
    counters: Mapping[str, "NDArray[np.float64]"]


class UnitEvent(NamedTuple):
    """A `failure`, `repair` or `replacement` of an array, a host or an enclosure."""

    kind: str
    time: float


class Repair(NamedTuple):
    """An array lost a member, began to rebuild, and was whole again. NaN was not seen."""

    array: str
    host: str
    failed_at: float
    started_at: float
    finished_at: float


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """`lifetimes` has an entry for every model key in the store. A unit's events are in order."""

    time: float
    drives: Drives
    lifetimes: Mapping[str, Lifetimes]
    roster: Roster
    conditions: Conditions
    units: Mapping[str, tuple[UnitEvent, ...]]
    arrays: tuple[WatchedArray, ...] = ()
    repairs: tuple[Repair, ...] = ()
