"""What every way of solving a tree has to give."""

import math
from typing import Literal, NamedTuple, Protocol

from driveward_reliability._columns import Floats

Method = Literal["exact", "numerical", "simulated"]


class Estimate(NamedTuple):
    """The truth lies within `error` of `value`. NaN means that there is no honest figure."""

    value: float
    error: float = 0.0


UNKNOWN = Estimate(math.nan, math.nan)


class Distribution(Protocol):
    """Of the time to the top event. `hours` is one of the times that it was solved for."""

    @property
    def method(self) -> Method: ...

    def unreliability(self, hours: float) -> Estimate: ...

    def moments(self) -> tuple[Estimate, float]:
        """The mean and the standard deviation."""

    def mode(self) -> float: ...

    def quantile(self, failed_share: float) -> Estimate: ...

    def birnbaum(self, hours: float) -> dict[str, Estimate]:
        """By leaf: the top's chance if the leaf fails by then, less its chance if it does not."""

    def sketch(self) -> tuple[Floats, Floats, Floats]:
        """Times, the unreliability at each, and its error: enough of them to draw."""
