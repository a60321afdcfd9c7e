"""A root by bisection. For this alone, scipy.optimize would add 20 MiB to a host's every round."""

import math
from collections.abc import Callable


def bisect(function: Callable[[float], float], low: float, high: float, tolerance: float) -> float:
    """The function has opposite signs at the two ends."""
    rises = function(low) < 0
    for _ in range(math.ceil(math.log2((high - low) / tolerance))):
        middle = (low + high) / 2
        low, high = (middle, high) if (function(middle) < 0) == rises else (low, middle)
    return (low + high) / 2
