"""An unavailability, in the terms that operators use."""

import math

from driveward_reliability.availability.whole import Bracket
from driveward_reliability.lifetime.prior import HOURS_A_YEAR

SECONDS_A_YEAR = HOURS_A_YEAR * 3600

_UNITS = (("days", 86400.0), ("hours", 3600.0), ("minutes", 60.0))


def nines(unavailability: float) -> float:
    return abs(math.log10(unavailability)) if unavailability else math.inf


def downtime(unavailability: float) -> str:
    """In a year, on average."""
    seconds = unavailability * SECONDS_A_YEAR
    unit, size = next(((u, size) for u, size in _UNITS if seconds >= 2 * size), ("seconds", 1.0))
    return f"{seconds / size:.3g} {unit}"


def in_nines(unavailability: float) -> str:
    """Rounded down, so that 3.96 does not pass for four nines."""
    return f"{math.floor(10 * nines(unavailability) + 1e-9) / 10:.1f} nines"


def figure(bracket: Bracket, digits: int) -> str:
    """One number where both ends agree to so many digits, and else the range."""
    lower, upper = (share(end, digits) for end in (bracket.lower, bracket.upper))
    return upper if lower == upper else f"{lower} to {upper}"


def share(unavailability: float, digits: int) -> str:
    return f"{unavailability:.{digits - 1}e}" if 0 < unavailability < 1 else f"{unavailability:g}"


def downtime_range(bracket: Bracket) -> str:
    least, most = downtime(bracket.lower), downtime(bracket.upper)
    if not bracket.lower:
        return f"at most {most}" if bracket.upper < 1 else "unknown"
    return most if least == most else f"{least} to {most}"
