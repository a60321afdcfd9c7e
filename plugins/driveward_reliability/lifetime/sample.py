"""Observed lifetimes, with right censoring and late entry."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from driveward_reliability._columns import Floats


class SampleError(ValueError):
    """The data cannot give what was asked of it. The message says why."""


class Sample:
    """Stretches of watched service, each from `entry` to `exit`, where it `failed` or not.

    By default every unit was watched from new, and failed.
    """

    def __init__(
        self, exit: ArrayLike, *, failed: ArrayLike = True, entry: ArrayLike = 0.0
    ) -> None:
        self.exit: Floats = np.atleast_1d(np.asarray(exit, dtype=np.float64))
        try:
            self.entry: Floats = np.broadcast_to(np.asarray(entry, np.float64), len(self.exit))
            self.failed = np.broadcast_to(np.asarray(failed, dtype=np.bool_), len(self.exit))
        except ValueError:
            raise SampleError("exit, failed and entry must be of one length") from None
        for wrong, cause in (
            (~np.isfinite(self.exit + self.entry), "a time that is not a finite number"),
            (self.entry < 0, "an entry below zero"),
            (self.exit < self.entry, "an exit before its entry"),
            (self.exit == self.entry, "no time between entry and exit"),
        ):
            if wrong.any():
                raise SampleError(f"row {np.argmax(wrong) + 1} has {cause}")

    def __len__(self) -> int:
        return len(self.exit)

    @cached_property
    def failure_times(self) -> Floats:
        return np.sort(self.exit[self.failed])

    @property
    def failures(self) -> int:
        return len(self.failure_times)

    @cached_property
    def exposure(self) -> float:
        return float(self.exit.sum() - self.entry.sum())

    @property
    def complete(self) -> bool:
        """Whether there is neither censoring nor late entry."""
        return 0 < self.failures == len(self) and not self.entry.any()

    def at_risk(self, ages: ArrayLike) -> NDArray[np.intp]:
        """How many units were being watched just before each age."""
        entries, exits = self._sorted
        ages = np.asarray(ages, dtype=np.float64)
        return np.searchsorted(entries, ages) - np.searchsorted(exits, ages)

    def tabulate(self, edges: Floats) -> tuple[Floats, Floats]:
        """The failures and the exposure between each two neighbouring ages."""
        entries, exits = self._sorted
        exposure = np.diff(_time_until(exits, edges) - _time_until(entries, edges))
        failures = np.diff(np.searchsorted(self.failure_times, edges, side="right"))
        # The subtraction leaves rounding dust in cells where nothing was watched.
        exposure[exposure < 1e-12 * float(self.exit.sum())] = 0.0
        return failures.astype(np.float64), exposure

    @cached_property
    def _sorted(self) -> tuple[Floats, Floats]:
        return np.sort(self.entry), np.sort(self.exit)


def _time_until(ordered: Floats, ages: Floats) -> Floats:
    """The sum of `min(time, age)` over the ordered times, for each age."""
    below = np.searchsorted(ordered, ages)
    total: Floats = np.concatenate([[0.0], np.cumsum(ordered)])[below]
    return total + (len(ordered) - below) * ages
