"""The whole cluster's chain, a level at a time.

The crews share their time equally among the faulty nodes, at most one crew to a node. Nodes of one
group in one state are then interchangeable, so the cluster's state is just a count of each. Its
level is the number of failed parts, which a failure raises by one and a repair lowers by one.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import numpy as np
import scipy
from numpy.typing import NDArray

from driveward_reliability._columns import Floats
from driveward_reliability.availability._node import NodeChain
from driveward_reliability.availability.cluster import Cluster

_Counts: TypeAlias = NDArray[np.int16]
"""A row for each state of the cluster, and a column for each state of a node of each group."""


@dataclass(frozen=True, eq=False)
class Level:
    """Each state's rates to the level above and below, and the share of its time that is outage."""

    failures: "scipy.sparse.csr_array[np.float64]"
    repairs: "scipy.sparse.csr_array[np.float64]"
    outage: Floats


def count_states(cluster: Cluster) -> int:
    return math.prod(
        math.comb(group.nodes + len(NodeChain.of(group).up) - 1, group.nodes)
        for group in cluster.groups
    )


def levels(cluster: Cluster) -> Iterator[Level]:
    """From the healthy cluster upward. The last level has no failures."""
    nodes = [NodeChain.of(group) for group in cluster.groups]
    failures = scipy.linalg.block_diag(*(node.failures for node in nodes))
    repairs = scipy.linalg.block_diag(*(node.repairs for node in nodes))
    faulty = np.concatenate([node.work_hours > 0 for node in nodes])
    up = np.concatenate([node.up for node in nodes])
    stops = faulty & up & np.concatenate([np.full(len(n.up), n.powered_off) for n in nodes])

    counts = np.zeros((1, len(up)), np.int16)
    counts[0, ~faulty] = [group.nodes for group in cluster.groups]
    below, here = dict[bytes, int](), {counts.tobytes(): 0}
    while here:
        queue = counts[:, faulty].sum(axis=1)
        busy = np.minimum(queue, min(cluster.crews, cluster.nodes))
        attended, waiting = np.array([busy, queue - busy])[:, :, None] / queue.clip(1)[:, None]
        to_lose = cluster.spare - counts[:, ~up].sum(axis=1)
        draws = np.column_stack([queue, busy, counts[:, stops].sum(axis=1), to_lose])
        above: dict[bytes, int] = {}
        yield Level(
            failures=_moves(counts, failures, np.where(stops, waiting, 1.0), above),
            repairs=_moves(counts, repairs, attended, below),
            outage=np.array([_outage(*draw) for draw in draws.tolist()]),
        )
        below, here = here, above
        counts = np.frombuffer(b"".join(here), np.int16).reshape(-1, len(up))


def _moves(
    counts: _Counts, rates: Floats, pace: Floats, index: dict[bytes, int]
) -> "scipy.sparse.csr_array[np.float64]":
    """Every way in which one node can change its state. `index` gains the states that are new."""
    sources, targets = np.nonzero(rates)
    rows, moves = np.nonzero(counts[:, sources])
    source, target, each = sources[moves], targets[moves], np.arange(len(rows))
    reached = counts[rows]
    reached[each, source] -= 1
    reached[each, target] += 1
    columns = np.array([index.setdefault(state.tobytes(), len(index)) for state in reached], int)
    speeds = (counts * pace)[rows, source] * rates[source, target]
    return scipy.sparse.csr_array((speeds, (rows, columns)), shape=(len(counts), len(index)))


@lru_cache(maxsize=4096)
def _outage(faulty: int, attended: int, stopping: int, to_lose: int) -> float:
    """The chance that the crews are at more than `to_lose` nodes that stop only for the repair."""
    if to_lose < 0:
        return 1.0
    ways = sum(
        math.comb(stopping, off) * math.comb(faulty - stopping, attended - off)
        for off in range(to_lose + 1, min(stopping, attended) + 1)
    )
    return ways / math.comb(faulty, attended)
