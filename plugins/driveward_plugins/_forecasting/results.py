"""What the built-in estimators hand to each other."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from driveward_plugins._forecasting.replacement_rule import Costs
from driveward_reliability._columns import Floats, Mask


class Cause(IntEnum):
    """Of the causes that are due already, the first is named."""

    CONDITION = 0
    WEAR = 1
    SERVICE_LIFE = 2
    AGE = 3
    HELD = 4
    FAILED = 5
    VANISHED = 6


@dataclass(frozen=True, eq=False)
class Advice:
    """Columns beside the snapshot's drives. A date is infinite where there is none.

    `cause` means something only where there is a date. `assessed` drives have advice at all, and
    `accepted` ones would be due but for an acknowledgement.
    """

    date: Floats
    lower: Floats
    upper: Floats
    cause: NDArray[np.intp]
    assessed: Mask
    accepted: Mask
    groups: list[tuple[Costs, Mask]]


@dataclass(frozen=True, eq=False)
class Calendar:
    """The advice, with a sentence on each date by the drive's row."""

    advice: Advice
    why: dict[int, str]

    @property
    def causes(self) -> list[str]:
        """Of the drives in `why`."""
        return [Cause(cause).name.lower() for cause in self.advice.cause[list(self.why)].tolist()]


@dataclass(frozen=True)
class UnitAdvice:
    name: str
    date: float
    why: str
    failures: int
    replace_at_failure: float
    ageing: float
    ageing_basis: str


@dataclass(frozen=True)
class Demand:
    """`failures` and `planned` have an entry for each of `HORIZON_DAYS`."""

    model: str
    slots: int
    basis: str
    failures: list[float]
    planned: list[float]
    needed: int
    on_hand: int | None

    @property
    def order(self) -> int:
        return max(0, self.needed - (self.on_hand or 0))
