"""What is expected of a drive between its polls, and what to make of one that has gone."""

import math
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from driveward._durations import DAY
from driveward._model.counters import DEFECT_COUNTERS

_MANY_DEFECTS = 100
_DUE_WITHIN = 14 * DAY


class Expectations(NamedTuple):
    """`removable` has patterns for the drives and arrays that may come and go.

    A drive that has given no reading for `longest_sleep` seconds no longer counts as asleep.
    """

    longest_sleep: float = math.inf
    removable: Sequence[str] = ()

    def is_removable(self, *names: str) -> bool:
        return any(
            fnmatchcase(name.lower(), pattern.lower())
            for pattern in self.removable
            for name in filter(None, names)
        )


NO_EXPECTATIONS = Expectations()


def was_very_sick(
    counters: Mapping[str, float], advised: float | None, read_at: float | None
) -> bool:
    """At its last reading: it had many defects, or had some and was due. This is a judgement."""
    defects = sum(counters.get(name, 0.0) for name in DEFECT_COUNTERS)
    was_due = advised is not None and advised <= (read_at or 0.0) + _DUE_WITHIN
    return defects >= _MANY_DEFECTS or (defects > 0 and was_due)
