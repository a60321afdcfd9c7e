"""The spans of time that plugins share."""

from typing import Any

DAY_SECONDS, DAY_HOURS = 86400.0, 24.0

HORIZON_HOURS = {"30d": 30 * 24.0, "365d": 365 * 24.0}
"""By the label `horizon`."""


def calendar_year(time: Any) -> Any:
    """With its fraction, from Unix seconds: one number, or an array."""
    return 1970 + time / (365.25 * DAY_SECONDS)
