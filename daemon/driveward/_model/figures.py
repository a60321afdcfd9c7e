"""The typed figures that estimators return for the page, the API, `status` and the store.

The first field of each names some drives or arrays. Every other is a column beside that, or one
value for them all. A number that is not finite is absent.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Interval: TypeAlias = "tuple[ArrayLike, ArrayLike, ArrayLike]"
"""The lower end, the estimate and the upper end."""

Format = Literal["text", "number", "chance", "date"]
HORIZONS = ("30d", "365d")


@dataclass(frozen=True, eq=False)
class Risks:
    """Chances of failure within `30d` and `365d`. A `judgement` has no data behind it."""

    drive: "ArrayLike"
    within: Mapping[str, Interval]
    basis: "ArrayLike | None" = None
    judgement: "ArrayLike" = False


@dataclass(frozen=True, eq=False)
class ReplacementDates:
    """In Unix seconds. They are stored, and come back as `Drives.last_advised`."""

    drive: "ArrayLike"
    replace_by: Interval


@dataclass(frozen=True, eq=False)
class ResidualLives:
    drive: "ArrayLike"
    seconds: Interval


@dataclass(frozen=True, eq=False)
class ArrayLosses:
    """Chances of data loss within `30d` and `365d`, of arrays or of other groups of drives.

    `clustered` has the chances if failures come together, and not independently.
    """

    array: "ArrayLike"
    within: Mapping[str, Interval]
    clustered: Mapping[str, "ArrayLike"] | None = None


@dataclass(frozen=True, eq=False)
class Column:
    """A plugin's own column in the list of drives. A `date` is given in Unix seconds."""

    drive: "ArrayLike"
    values: "ArrayLike"
    key: str
    title: str
    format: Format = "text"


Figures: TypeAlias = Risks | ReplacementDates | ResidualLives | ArrayLosses | Column
