"""The decomposition estimate of Bogatyrev, Bogatyrev and Bogatyrev (2025).

It solves one node, with a mean wait for the crew, and takes the nodes as independent. Nodes that
share a crew are not, so no stage is a bound: `whole.solve` gives the figure to rely on.

    U0   every part has a crew of its own
    U1   every node has a crew of its own
    U2   a node waits for the work that U1 leaves on the other nodes
    L0   it waits as if each of them had all the faults that it can, all of the slower kind
    Lk   it waits for the work that the stage before leaves on them

The paper has like nodes and one crew. With c crews, a node that finds k others faulty waits until
`k - c + 1` of them are done, each in `1/c` of their mean work. For one crew that is the paper's.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from driveward_reliability._columns import Floats
from driveward_reliability.availability._node import (
    Backlog,
    NodeChain,
    Occupancy,
    count_of,
    efficiency_retention,
    other_nodes,
    unavailability,
)
from driveward_reliability.availability.cluster import Cluster, Group, Parts

_MOST_ROUNDS = 200
_SETTLED = 1e-8
_NO_WAIT_HOURS = 1e-30  # The rate of a far shorter wait would overflow.
_NO_BACKLOG = Backlog(0.0, 0.0)


@dataclass(frozen=True)
class Stage:
    """`efficiency_retention` is the mean share of servers at work, with none in an outage."""

    name: str
    unavailability: float
    efficiency_retention: float


@dataclass(frozen=True)
class Decomposition:
    """The last of the `stages` is the estimate. It has `converged` if the wait stopped changing."""

    stages: tuple[Stage, ...]
    converged: bool


def decompose(cluster: Cluster) -> Decomposition:
    return _iterate(cluster, [NodeChain.of(group).occupancy for group in cluster.groups])


def _iterate(cluster: Cluster, models: Sequence[Callable[[float], Occupancy]]) -> Decomposition:
    """Each group's model takes the mean wait for a crew, in hours."""
    stages: list[Stage] = []

    def note(name: str, nodes: Sequence[Occupancy]) -> None:
        retention = efficiency_retention(cluster, nodes)
        stages.append(Stage(name, unavailability(cluster, nodes), retention))

    def stage(name: str, backlogs: Sequence[Backlog]) -> list[Backlog]:
        waits = zip(models, _waits(cluster, backlogs), strict=True)
        nodes = [model(wait) for model, wait in waits]
        note(name, nodes)
        return [node.backlog for node in nodes]

    note("U0", [_with_a_crew_for_each_part(group) for group in cluster.groups])
    stage("U2", stage("U1", [_NO_BACKLOG] * len(models)))
    backlogs = stage("L0", [_worst_backlog(group) for group in cluster.groups])
    for number in range(1, _MOST_ROUNDS + 1):
        before, backlogs = backlogs, stage(f"L{number}", backlogs)
        if number > 1 and np.allclose(backlogs, before, rtol=_SETTLED, atol=0):
            return Decomposition(tuple(stages), converged=True)
    return Decomposition(tuple(stages), converged=False)


def _waits(cluster: Cluster, backlogs: Sequence[Backlog]) -> Iterator[float]:
    chances = [(backlog.faulty, 1 - backlog.faulty) for backlog in backlogs]
    for others in other_nodes(cluster):
        ahead = count_of(others, chances)[cluster.crews :]
        if not ahead.any():
            yield 0.0
            continue
        faulty = [count * backlog.faulty for count, backlog in zip(others, backlogs, strict=True)]
        work = np.average([backlog.work_hours for backlog in backlogs], weights=faulty)
        wait = float(ahead @ np.arange(1, len(ahead) + 1) * work / cluster.crews)
        yield wait if wait > _NO_WAIT_HOURS else 0.0


def _worst_backlog(group: Group) -> Backlog:
    return Backlog(1.0, group.most_faults * max(group.servers.mttr_hours, group.disks.mttr_hours))


def _with_a_crew_for_each_part(group: Group) -> Occupancy:
    """The parts are independent, so they also fail in a node that is down."""
    servers, disks = _parts_down(group.servers), _parts_down(group.disks)
    lose_servers, lose_disks = group.servers.spare, group.disks.spare
    if group.powered_off:
        lose_servers = lose_disks = 0
    running, enough_disks = servers[: lose_servers + 1], disks[: lose_disks + 1].sum()
    return Occupancy(
        up=running.sum() * enough_disks,
        down=servers[lose_servers + 1 :].sum() + running.sum() * disks[lose_disks + 1 :].sum(),
        servers_at_work=float(
            running @ (group.servers.count - np.arange(len(running))) * enough_disks
        ),
        backlog=_NO_BACKLOG,
    )


def _parts_down(parts: Parts) -> Floats:
    cycle = parts.mtbf_hours + parts.mttr_hours
    chance = (parts.mttr_hours / cycle, parts.mtbf_hours / cycle)
    return count_of([parts.count], [chance])
