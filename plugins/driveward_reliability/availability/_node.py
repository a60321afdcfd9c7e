"""One node's Markov chain, made from its description.

A state is the number of failed servers and of failed disks. Nothing more fails in a node that is
down. A crew mends one part at a time: one that keeps the node down, or else a disk.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from driveward_reliability._columns import Floats, Mask
from driveward_reliability.availability._markov import stationary
from driveward_reliability.availability.cluster import Group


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
