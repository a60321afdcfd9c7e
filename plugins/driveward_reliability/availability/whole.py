"""The whole cluster's unavailability: exact where its chain fits, and else a bracket that holds.

A state's level is its number of failed parts. A sweep from level 0 upward finds, for each state j
of level K, the mean time `t_j` until the cluster first rises above K, and the outage `d_j` in that
time. On the top level this solves the chain. Short of the top, it bounds it:

1. Cut time wherever the cluster falls back to level K. Each piece starts in some state j, and ends
   with a stay above K of mean length `x_j`, of which `y_j ≤ x_j` is outage. With `p_j` the share
   of pieces that start in j, the unavailability is `Σ p_j·(d_j + y_j) / Σ p_j·(t_j + x_j)`.
2. A ratio of such sums lies between the least and the greatest ratio of their terms. So for any
   `X ≥ x_j`, it is from `min d_j / (t_j + X)` to `max (d_j + X) / (t_j + X)`.
3. Let W be the sum of the mean repair times of all failed parts. Failures raise it by at most the
   cluster's load L an hour, and each busy crew lowers it by 1. Above level K at least
   `b = min(crews, ⌈(K + 1) / most faults in a node⌉)` crews are busy. A stay starts with
   `W ≤ (K + 1)·longest repair` and ends with `W ≥ K·shortest repair`. Where `b > L`, Dynkin's
   formula gives `X` as the difference of those two, over `b - L`.

One more bound serves where the crews cannot keep up. In the long run they do all the work that
arrives, and can do `crews` hours of it an hour. While the cluster is up, the parts that it needs
are running and bring work at some least rate r. So it is up at most `crews / r` of the time.
"""

import math
from dataclasses import dataclass

import numpy as np

from driveward_reliability.availability._levels import count_states, levels
from driveward_reliability.availability._markov import sojourn, stationary
from driveward_reliability.availability._node import NodeChain, unavailability
from driveward_reliability.availability.cluster import Cluster

# The sweep ends at a count of states, or of the cubes of the levels' sizes, and not at a time, so
# that every machine gives the same answer.
_MOST_STATES = 30_000
_MOST_EFFORT = 1.5e10

_NARROW_ENOUGH = 1 + 1e-7
_TOO_WIDE_FOR_AN_ESTIMATE = 4.0
_ROUNDING = 1e-10  # A bracket is widened by this share, far more than the arithmetic can lose.
_TINIEST = 1e-280  # Below this, terms may have been lost to underflow.


@dataclass(frozen=True)
class Bracket:
    """The long-run share of time that a cluster is down is from `lower` to `upper`."""

    lower: float
    upper: float

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    @property
    def width(self) -> float:
        """As a factor: 1 where it is exact."""
        return self.upper / self.lower if self.lower else math.inf

    @property
    def estimate(self) -> float:
        """The geometric middle, or NaN where that could be off by more than a factor of 2."""
        if self.width > _TOO_WIDE_FOR_AN_ESTIMATE:
            return math.nan
        return self.lower * math.sqrt(self.width)


def solve(cluster: Cluster) -> Bracket:
    if cluster.crews >= cluster.nodes:
        nodes = [NodeChain.of(group).occupancy(wait_hours=0) for group in cluster.groups]
        return _exactly(unavailability(cluster, nodes))
    return _sweep(cluster, _MOST_STATES)


def _sweep(cluster: Cluster, most_states: int) -> Bracket:
    fits = count_states(cluster) <= most_states
    lower, upper = _overload(cluster), 1.0
    if not fits and cluster.load >= cluster.crews:
        return _between(lower, upper)

    # For each state of the level below: where it first rises to, and its `d_j` and `t_j`. These
    # grow without limit, so they are kept in a unit in which an hour is `hour`.
    rises_to, times, hour = np.zeros((0, 1)), np.zeros((0, 2)), 1.0
    states, effort = 1, 1

    for faults, level in enumerate(levels(cluster)):
        returns = np.asarray(level.repairs @ rises_to)
        costs = hour * np.column_stack([level.outage, np.ones(len(returns))])
        costs += np.asarray(level.repairs @ times)
        size_above = level.failures.shape[1]
        if not size_above:
            outage, time = stationary(returns, int(returns.sum(axis=0).argmax())) @ costs
            return _exactly(float(outage / time))

        visits = sojourn(returns, level.failures.sum(axis=1))
        times = visits @ costs
        times, hour = times / times.max(), hour / times.max()
        if (stay := _longest_stay_above(cluster, faults)) < math.inf:
            outage, time = times.T
            lower = max(lower, float(np.min(outage / (time + stay * hour))))
            upper = min(upper, float(np.max((outage + stay * hour) / (time + stay * hour))))

        states, effort = states + size_above, effort + size_above**3
        settled = not fits and upper <= max(lower * _NARROW_ENOUGH, _TINIEST)
        if settled or states > most_states or effort > _MOST_EFFORT:
            break
        rises_to = np.asarray(visits @ level.failures)
    return _between(lower, upper)


def _longest_stay_above(cluster: Cluster, faults: int) -> float:
    """`X`, in hours."""
    faulty_nodes = math.ceil((faults + 1) / max(group.most_faults for group in cluster.groups))
    gain = min(cluster.crews, faulty_nodes) - cluster.load * (1 + _ROUNDING)
    repairs = [parts.mttr_hours for g in cluster.groups for parts in (g.servers, g.disks)]
    return ((faults + 1) * max(repairs) - faults * min(repairs)) / gain if gain > 0 else math.inf


def _overload(cluster: Cluster) -> float:
    """The least unavailability that the capacity of the crews allows."""
    loads = [
        sum(parts.need * parts.mttr_hours / parts.mtbf_hours for parts in (g.servers, g.disks))
        for g in cluster.groups
    ]
    least = np.sort(np.repeat(loads, [g.nodes for g in cluster.groups]))[: cluster.need].sum()
    return max(0.0, 1 - cluster.crews / float(least) - _ROUNDING)


def _exactly(value: float) -> Bracket:
    return Bracket(min(value, 1.0), min(value, 1.0)) if value > _TINIEST else _between(0, value)


def _between(lower: float, upper: float) -> Bracket:
    return Bracket(
        lower * (1 - _ROUNDING) if lower > _TINIEST else 0.0,
        min(max(upper, _TINIEST) * (1 + _ROUNDING), 1.0),
    )
