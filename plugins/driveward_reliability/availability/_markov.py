"""Markov chains, solved without a subtraction, so that tiny probabilities keep their digits.

This is the elimination of Grassmann, Taksar and Heyman, in blocks. `rates[i, j]` leads from state
i to state j. The diagonal is never read: a state's total rate is always a sum of its ways out.
"""

import numpy as np

from driveward_reliability._columns import Floats
from driveward_reliability.availability.cluster import ClusterError


def sojourn(rates: Floats, exits: Floats) -> Floats:
    """The mean time in state j from a start in state i, until the chain is left by an exit."""
    with np.errstate(all="ignore"):
        times = _sojourn(rates, exits)
    if not np.isfinite(times).all():
        raise ClusterError("the times to failure and to repair are too far apart to compute with")
    return times


def stationary(rates: Floats, common: int = 0) -> Floats:
    """The long-run share of each state. `common` is one that is not astronomically rare."""
    # To leave from a state and start again in it changes nothing, and cuts time into like cycles.
    exits = np.zeros(len(rates))
    exits[common] = 1.0
    cycle: Floats = sojourn(rates, exits)[common]
    return cycle / float(cycle.sum())


def _sojourn(rates: Floats, exits: Floats) -> Floats:
    """Solve the first half of the states, then the second as if the first took no time."""
    if len(exits) == 1:
        return 1 / exits[:, None]
    first, second = slice(len(exits) // 2), slice(len(exits) // 2, None)
    across, back = rates[first, second], rates[second, first]
    alone = _sojourn(rates[first, first], exits[first] + across.sum(axis=1))
    arrival, detour = alone @ across, back @ alone

    times = np.empty(rates.shape)
    times[second, second] = _sojourn(
        rates[second, second] + back @ arrival, exits[second] + detour @ exits[first]
    )
    times[first, second] = arrival @ times[second, second]
    times[second, first] = times[second, second] @ detour
    times[first, first] = alone + arrival @ times[second, first]
    return times
