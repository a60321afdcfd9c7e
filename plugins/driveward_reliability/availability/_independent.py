"""A cluster's figures from those of one node in each group, if the nodes are independent."""

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np
from scipy.special import gammaln, xlogy

from driveward_reliability._columns import Floats
from driveward_reliability.availability._node import Occupancy
from driveward_reliability.availability.cluster import Cluster


def unavailability(cluster: Cluster, nodes: Sequence[Occupancy]) -> float:
    lost = count_of([group.nodes for group in cluster.groups], [(n.down, n.up) for n in nodes])
    return min(float(lost[cluster.spare + 1 :].sum()), 1.0)


def efficiency_retention(cluster: Cluster, nodes: Sequence[Occupancy]) -> float:
    """The share of all servers at work. A node's count while it is up, and enough others are."""
    at_work = 0.0
    for group, node, rest in zip(cluster.groups, nodes, others(cluster), strict=True):
        lost = count_of(rest, [(n.down, n.up) for n in nodes])
        at_work += group.nodes * node.servers_at_work * float(lost[: cluster.spare + 1].sum())
    return at_work / sum(group.nodes * group.servers.count for group in cluster.groups)


def others(cluster: Cluster) -> Iterator[list[int]]:
    """For a node of each group in turn, how many other nodes each group has."""
    for own in range(len(cluster.groups)):
        yield [group.nodes - (at == own) for at, group in enumerate(cluster.groups)]


def count_of(tries: Sequence[int], chances: Sequence[tuple[float, float]]) -> Floats:
    """The law of a sum of binomials. A chance comes with its complement, as either may be tiny."""
    each = (_binomial(count, *chance) for count, chance in zip(tries, chances, strict=True))
    return reduce(np.convolve, (np.trim_zeros(law, "b") for law in each))


def _binomial(tries: int, hit: float, miss: float) -> Floats:
    hits = np.arange(tries + 1.0)
    ways = gammaln(tries + 1.0) - gammaln(hits + 1) - gammaln(tries - hits + 1)
    law: Floats = np.exp(ways + xlogy(hits, hit) + xlogy(tries - hits, miss))
    return law / float(law.sum())
