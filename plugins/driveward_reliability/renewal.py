"""The renewal equation, `M(t) = G(t) + ∫₀ᵗ F(t - u) dM(u)`, and the stock that covers a demand.

`M` counts the replacements in a slot. `G` is the law of the first one, and `F` that of the time
between later ones. Within each step of the grid, they are taken to fall at its middle.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import betainc, pdtr

from driveward_reliability._columns import Floats


def expected_failures(
    failed_by: Callable[[Floats], Floats], hours: float, *, steps: int = 2000
) -> float:
    """In one slot that starts new. `failed_by` gives the share of lives that end by each age."""
    if not 0 <= hours < math.inf:
        raise ValueError(f"the time must be zero or more, not {hours}")
    ends = np.linspace(0, hours, steps + 1)[1:]
    return float(solve_renewal(failed_by(ends), failed_by(ends - ends[0] / 2))[-1])


def solve_renewal(first: Floats, later: Floats) -> Floats:
    """`M` at the end of each step, from `G` at those ends and `F` at half a step before them.

    It is linear in `G`, which may be the sum over many slots.
    """
    if later[0] >= 1:
        raise ValueError("every life ends within half a step; take more steps")
    added, total = np.zeros(len(first)), 0.0
    for step in range(len(first)):
        earlier = added[:step] @ later[step:0:-1]
        added[step] = (first[step] + earlier - total) / (1 - later[0])
        total += added[step]
    return np.cumsum(added)


def stock_for(mean: float, service_level: float, *, spread: float = 0.0) -> int:
    """The least stock that covers a Poisson demand with the chance `service_level`.

    `spread` is the standard deviation of the logarithm of a mean that is itself in doubt. That
    makes the demand negative binomial.
    """
    if not (0 <= mean < math.inf and 0 < service_level < 1):
        raise ValueError("give a mean of zero or more, and a service level between 0 and 1")
    excess = math.expm1(spread**2)
    # Cantelli's inequality says how far it is worth looking.
    reach = math.sqrt((mean + excess * mean**2) * service_level / (1 - service_level))
    stocks = np.arange(math.ceil(mean + reach) + 1)
    if excess < 1e-8:
        return int(np.searchsorted(pdtr(stocks, mean), service_level))
    covered = betainc(1 / excess, stocks + 1, 1 / (1 + excess * mean))
    return int(np.searchsorted(covered, service_level))
