"""Lengths of time as people write them: `30s`, `1h30m`, `5y`."""

import re
from datetime import UTC, datetime, timedelta

HOUR = 3600.0
DAY = 24 * HOUR
YEAR = 365.25 * DAY

_UNITS = {"ms": 0.001, "s": 1.0, "m": 60.0, "h": HOUR, "d": DAY, "w": 7 * DAY, "y": YEAR}
_PART = re.compile(rf"(\d+(?:\.\d+)?) ?({'|'.join(_UNITS)}) ?")
_LONGEST = 1000 * YEAR


def parse_duration(text: str) -> timedelta:
    text = text.strip()
    if not re.fullmatch(f"(?:{_PART.pattern})+", text):
        raise ValueError(
            f'write a number and a unit ({", ".join(_UNITS)}), such as "30s", "1h30m" or "5y"'
        )
    seconds = sum(float(number) * _UNITS[unit] for number, unit in _PART.findall(text))
    if seconds > _LONGEST:
        raise ValueError("give at most 1000y")
    return timedelta(seconds=seconds)


def format_duration(seconds: float) -> str:
    """A rounded length of time, in the unit that a person would use."""
    for unit, size in (("years", YEAR), ("days", DAY), ("hours", HOUR), ("minutes", 60.0)):
        if seconds >= 2 * size:
            count = seconds / size
            return (
                f"{count:.1f} {unit}" if unit == "years" and count < 20 else f"{count:.0f} {unit}"
            )
    return f"{seconds:.3g} s"


def format_date(moment: float) -> str:
    return datetime.fromtimestamp(moment, UTC).date().isoformat()


def format_moment(moment: float) -> str:
    return f"{datetime.fromtimestamp(moment, UTC):%Y-%m-%d %H:%M} UTC"
