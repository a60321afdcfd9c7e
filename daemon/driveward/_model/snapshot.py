"""What estimators see: the fleet at one moment, as read-only columns.

Times are Unix seconds, ages are power-on hours, and NaN means unknown. numpy is named only for
the type checker: the daemon itself never loads it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from driveward._model.observations import DriveKind

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True, kw_only=True)
class Drives:
    """The watched drives, one row each. Imported ones are not among them."""

    name: "NDArray[np.str_]"
    host: "NDArray[np.str_]"
    model: "NDArray[np.str_]"
    model_key: "NDArray[np.str_]"
    serial: "NDArray[np.str_]"
    kind: "NDArray[np.str_]"
    state: "NDArray[np.str_]"
    watched_since: "NDArray[np.float64]"
    read_at: "NDArray[np.float64]"
    failed_at: "NDArray[np.float64]"
    age_hours: "NDArray[np.float64]"
    duty_cycle: "NDArray[np.float64]"
    counters: Mapping[str, "NDArray[np.float64]"]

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
    entry_hours: "NDArray[np.float64]"
    exit_hours: "NDArray[np.float64]"
    failed: "NDArray[np.bool_]"
    drives_left_out: int = 0
    failures_left_out: int = 0
    simulated: bool = False


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """`lifetimes` has an entry for every model key in the store."""

    time: float
    drives: Drives
    lifetimes: Mapping[str, Lifetimes]
