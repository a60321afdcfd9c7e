"""The spans of time that plugins share."""

from typing import TYPE_CHECKING, TypeVar

from driveward_reliability._columns import Floats

if TYPE_CHECKING:
    from driveward_reliability._columns import Floats

_Time = TypeVar("_Time", float, "Floats")

DAY_SECONDS, DAY_HOURS = 86400.0, 24.0

HORIZON_HOURS = {"30d": 30 * 24.0, "365d": 365 * 24.0}
"""By the label `horizon`."""


def calendar_year(time: _Time) -> _Time:
    """With its fraction, from Unix seconds."""
    return 1970 + time / (365.25 * DAY_SECONDS)
