"""What an importer reads, and what it yields beside the observations of a collector."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TextIO, TypeAlias

from driveward._model.observations import Record
from driveward._text import make_printable


@dataclass(frozen=True, kw_only=True)
class Spelling:
    """What the user said of how a file is written. None leaves it to be worked out."""

    encoding: str | None = None
    decimal_mark: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    as_of: float | None = None
    """When the file was made (Unix seconds), for running drives that it gives no last date."""
    columns: tuple[tuple[str, str], ...] = ()
    """Pairs of an importer's name for a column, or `ignore`, and its title in the file."""


@dataclass(frozen=True, kw_only=True)
class Source:
    """One file, unpacked and decoded. `text` starts at the top, and so does `head`.

    Bytes that the encoding cannot explain arrive as lone surrogates, so that they matter only
    where an importer uses them. An importer can `note_column` with a column's title and how it took
    that, which is empty for one that it ignored. With `warn` it tells the user of a doubt.
    """

    name: str
    head: str
    text: TextIO
    spelling: Spelling
    note_column: Callable[[str, str], None] = lambda title, taken_as: None
    warn: Callable[[str], None] = lambda doubt: None


if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True, kw_only=True, eq=False)
class DriveDays:
    """Days of service as columns, for files with too many rows to report one at a time.

    A row is the 24 power-on hours up to `age_hours`, on the date `time` (Unix seconds).
    An age or a counter that was not reported is NaN.
    """

    model: Sequence[str]
    serial: Sequence[str]
    time: NDArray[np.float64]
    age_hours: NDArray[np.float64]
    failed: NDArray[np.bool_]
    counters: Mapping[str, NDArray[np.float64]]

    def __post_init__(self) -> None:
        numbers = (self.age_hours, *self.counters.values())
        columns: list[Sized] = [self.model, self.serial, self.time, self.failed, *numbers]
        if len({len(column) for column in columns}) > 1:
            raise ValueError("the columns differ in length")
        if any(((column < 0) | (column == math.inf)).any() for column in numbers):
            raise ValueError("ages and counters must be zero or more, and finite")
        if not (abs(self.time) < math.inf).all():
            raise ValueError("every day needs its time")


@dataclass(frozen=True, slots=True, kw_only=True)
class PastEvent:
    """The operator's word on a drive that is known already, at `time` (Unix seconds).

    `model` is needed only where drives share a serial number. `origin` says where it was
    written, such as "row 7", for the error if it fits no drive.
    """

    serial: str
    model: str = ""
    kind: Literal["failure", "replacement"]
    time: float
    note: str = ""
    origin: str

    def __post_init__(self) -> None:
        make_printable(self, "serial", "model", "note", "origin")
        if self.kind not in ("failure", "replacement") or not math.isfinite(self.time):
            raise ValueError(f"{self.kind!r} at {self.time} is not an event")


Imported: TypeAlias = Record | DriveDays | PastEvent
