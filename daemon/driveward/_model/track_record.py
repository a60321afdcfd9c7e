"""The failures that were foretold for a fleet, beside those that came."""

import math
from dataclasses import dataclass
from itertools import accumulate

HIGH_RISK = 0.01
"""A chance of failure within 30 days."""

_TAIL = 0.025


@dataclass(frozen=True)
class Tally:
    """If the forecasts are right, `observed` lies from `lower` to `upper` 95 times in 100."""

    foretold: float
    observed: int
    lower: int
    upper: int

    @classmethod
    def of(cls, foretold: float, observed: float) -> "Tally":
        ends = (_poisson_quantile(foretold, share) for share in (_TAIL, 1 - _TAIL))
        return cls(foretold, round(observed), *ends)


@dataclass(frozen=True)
class TrackRecord:
    since: float
    all: Tally
    high_risk: Tally


def _poisson_quantile(mean: float, share: float) -> int:
    """The core does without scipy."""
    if mean <= 0:
        return 0
    reach = 10 + 6 * math.sqrt(mean)
    counts = range(max(0, int(mean - reach)), int(mean + reach))
    chances = (math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in counts)
    return next(k for k, below in zip(counts, accumulate(chances), strict=True) if below >= share)
