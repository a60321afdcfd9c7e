"""Ages, dates and counts in words."""

import math
from datetime import UTC, datetime
from functools import lru_cache

from driveward_plugins._time import DAY_SECONDS
from driveward_reliability.lifetime.prior import HOURS_A_YEAR


def age(hours: float) -> str:
    if hours >= HOURS_A_YEAR:
        return f"{hours / HOURS_A_YEAR:,.1f} years"
    return f"{hours / 24:.0f} days" if hours >= 48 else f"{hours:.3g} hours"


@lru_cache(maxsize=2**16)
def date(time: float) -> str:
    return f"{datetime.fromtimestamp(time, UTC):%Y-%m-%d}"


def rough_date(time: float, now: float) -> str:
    """An estimate: a day within three months, a month within three years, and else a year."""
    if time == math.inf:
        return "never"
    days = (time - now) / DAY_SECONDS
    return date(time).rsplit("-", (days > 92) + (days > 3 * 365))[0]


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def last_line(output: str) -> str:
    """What a tool that failed had to say."""
    lines = [line.strip() for line in output.splitlines() if line.strip()]
    return repr(lines[-1][:120]) if lines else "nothing"


_NOUNS = {"spare_percent_lost": "percent of its spare blocks used"}


def amount(counter: str, value: float) -> str:
    noun = noun_of(counter)
    return f"{value:,.0f} {noun.removesuffix('s') if value == 1 else noun}"


def noun_of(counter: str) -> str:
    return _NOUNS.get(counter, counter.replace("_", " "))
