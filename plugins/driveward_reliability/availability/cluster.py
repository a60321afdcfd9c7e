"""The description of a cluster. It loads no numpy, so that the daemon can check its config."""

from collections.abc import Sequence
from dataclasses import dataclass

_MOST_NODES = 10_000
_MOST_GROUPS = 16
_MOST_PARTS = 10_000
_MOST_NODE_STATES = 500
_SHORTEST_HOURS, _LONGEST_HOURS = 1e-3, 1e12


class ClusterError(ValueError):
    """The cluster makes no sense, or is past a limit. `key` is the setting at fault, if one is."""

    def __init__(self, problem: str, key: str = "") -> None:
        super().__init__(f"{key}: {problem}" if key else problem)
        self.problem, self.key = problem, key


@dataclass(frozen=True, kw_only=True)
class Parts:
    """A node's servers, or its disks. `mtbf_hours` is the mean time that one of them works."""

    count: int = 1
    need: int = 1
    mtbf_hours: float
    mttr_hours: float

    @property
    def spare(self) -> int:
        return self.count - self.need


@dataclass(frozen=True, kw_only=True)
class Group:
    """Nodes that are alike. A node that is `powered_off` is down while a crew works on it."""

    nodes: int
    servers: Parts
    disks: Parts
    powered_off: bool = False

    def __post_init__(self) -> None:
        _check_count("nodes", self.nodes, _MOST_NODES)
        for name, parts in (("server", self.servers), ("disk", self.disks)):
            _check_count(f"{name}s", parts.count, _MOST_PARTS)
            _check_count(f"need_{name}s", parts.need, parts.count, f"the {name}s in a node")
            _check_hours(f"{name}_mtbf", parts.mtbf_hours)
            _check_hours(f"{name}_mttr", parts.mttr_hours)

    @property
    def most_faults(self) -> int:
        """The failed parts that one node can have at a time."""
        return self.servers.spare + self.disks.spare + 1


@dataclass(frozen=True, kw_only=True)
class Cluster:
    """It is up while `need` of its nodes are, from whichever groups."""

    groups: Sequence[Group]
    need: int
    crews: int = 1

    def __post_init__(self) -> None:
        _check_count("groups", len(self.groups), _MOST_GROUPS)
        _check_count("nodes", self.nodes, _MOST_NODES)
        _check_count("need", self.need, self.nodes, "the number of nodes")
        if not isinstance(self.crews, int) or self.crews < 1:
            raise ClusterError(f"give 1 or more, not {self.crews}", "crews")
        states = sum((g.servers.spare + 2) * (g.disks.spare + 2) - 1 for g in self.groups)
        if states > _MOST_NODE_STATES:
            mostly_servers = sum(g.servers.spare - g.disks.spare for g in self.groups) > 0
            raise ClusterError(
                f"with so many to spare the nodes have {states:,} states, "
                f"and the limit is {_MOST_NODE_STATES}",
                "servers" if mostly_servers else "disks",
            )

    @property
    def nodes(self) -> int:
        return sum(group.nodes for group in self.groups)

    @property
    def spare(self) -> int:
        """The nodes that it may lose."""
        return self.nodes - self.need

    @property
    def load(self) -> float:
        """How many crews it would take to keep up with the failures, if every part were at work."""
        return sum(
            group.nodes * parts.count * parts.mttr_hours / parts.mtbf_hours
            for group in self.groups
            for parts in (group.servers, group.disks)
        )


def _check_count(key: str, count: int, most: int, why: str = "the limit") -> None:
    if not isinstance(count, int) or not 1 <= count <= most:
        raise ClusterError(f"give from 1 to {most:,} ({why}), not {count}", key)


def _check_hours(key: str, hours: float) -> None:
    if not _SHORTEST_HOURS <= hours <= _LONGEST_HOURS:
        raise ClusterError(
            f"give from {_SHORTEST_HOURS:g} to {_LONGEST_HOURS:g} hours, not {hours:g}", key
        )
