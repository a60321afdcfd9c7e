"""One node's Markov chain, made from its description.

A state is the number of failed servers and of failed disks. Nothing more fails in a node that is
down. A crew mends one part at a time: one that keeps the node down, or else a disk.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from scipy.special import gammaln, xlogy

from driveward_reliability._columns import Floats, Mask
from driveward_reliability.availability._markov import stationary
from driveward_reliability.availability.cluster import Cluster, Group


class Backlog(NamedTuple):
    """The chance that a node needs a crew, and the mean work left on it while one is there."""

    faulty: float
    work_hours: float


@dataclass(frozen=True)
class Occupancy:
    """A node in the long run. `up` and `down` are both kept, as either may be tiny."""

    up: float
    down: float
    servers_at_work: float
    backlog: Backlog


@dataclass(frozen=True, eq=False)
class NodeChain:
    """State 0 is the healthy node. `repairs` are the rates under a crew's full attention."""

    failures: Floats
    repairs: Floats
    up: Mask
    servers: Floats
    work_hours: Floats
    powered_off: bool

    @classmethod
    def of(cls, group: Group) -> Self:
        servers, disks = group.servers, group.disks
        # The last pair is down on both counts, which one failure at a time cannot bring about.
        states = list(product(range(servers.spare + 2), range(disks.spare + 2)))[:-1]
        index = {state: at for at, state in enumerate(states)}
        up = np.array([s <= servers.spare and d <= disks.spare for s, d in states])
        failures, repairs = np.zeros((2, len(states), len(states)))
        for (s, d), at in index.items():
            if up[at]:
                failures[at, index[s + 1, d]] = (servers.count - s) / servers.mtbf_hours
                failures[at, index[s, d + 1]] = (disks.count - d) / disks.mtbf_hours
            if d and s <= servers.spare:
                repairs[at, index[s, d - 1]] = 1 / disks.mttr_hours
            elif s:
                repairs[at, index[s - 1, d]] = 1 / servers.mttr_hours
        return cls(
            failures=failures,
            repairs=repairs,
            up=up,
            servers=np.array([float(servers.count - s) for s, _ in states]),
            work_hours=np.array([s * servers.mttr_hours + d * disks.mttr_hours for s, d in states]),
            powered_off=group.powered_off,
        )

    def occupancy(self, wait_hours: float) -> Occupancy:
        """If a crew takes so long on average to come, and then stays until the node is whole."""
        size = len(self.up)
        runs = np.arange(size) == 0 if self.powered_off else self.up
        attended = self.failures * runs[:, None] + self.repairs
        if wait_hours:
            # Each faulty state gets a twin that waits, and a healthy node fails into the twins.
            rates = np.block(
                [
                    [attended, np.zeros((size, size - 1))],
                    [np.eye(size)[1:] / wait_hours, self.failures[1:, 1:]],
                ]
            )
            rates[0] = np.concatenate([np.zeros(size), self.failures[0, 1:]])
            up = np.concatenate([runs, self.up[1:]])
            servers = np.concatenate([self.servers, self.servers[1:]])
        else:
            rates, up, servers = attended, runs, self.servers
        share = stationary(rates)
        work = np.average(self.work_hours[1:], weights=share[1:size])
        return Occupancy(
            up=float(share[up].sum()),
            down=float(share[~up].sum()),
            servers_at_work=float(share[up] @ servers[up]),
            backlog=Backlog(min(float(share[1:].sum()), 1.0), float(work)),
        )


def unavailability(cluster: Cluster, nodes: Sequence[Occupancy]) -> float:
    lost = count_of([group.nodes for group in cluster.groups], [(n.down, n.up) for n in nodes])
    return min(float(lost[cluster.spare + 1 :].sum()), 1.0)


def efficiency_retention(cluster: Cluster, nodes: Sequence[Occupancy]) -> float:
    """The share of all servers at work. A node's count while it is up, and enough others are."""
    at_work = 0.0
    for group, node, rest in zip(cluster.groups, nodes, other_nodes(cluster), strict=True):
        lost = count_of(rest, [(n.down, n.up) for n in nodes])
        at_work += group.nodes * node.servers_at_work * float(lost[: cluster.spare + 1].sum())
    return at_work / sum(group.nodes * group.servers.count for group in cluster.groups)


def other_nodes(cluster: Cluster) -> Iterator[list[int]]:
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
