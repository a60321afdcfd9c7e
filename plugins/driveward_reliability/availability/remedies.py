"""What would help most: one more crew, one more node, or faster repair."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from driveward_reliability.availability.cluster import Cluster, ClusterError, Group
from driveward_reliability.availability.whole import Bracket, solve


@dataclass(frozen=True)
class Remedy:
    change: str
    unavailability: Bracket


def rank_remedies(cluster: Cluster) -> list[Remedy]:
    """By upper bound, least first. A change that would take it past a limit is left out."""
    remedies = []
    for change, crews, groups in _changes(cluster):
        with suppress(ClusterError):
            changed = replace(cluster, crews=crews, groups=list(groups))
            remedies.append(Remedy(change, solve(changed)))
    return sorted(remedies, key=lambda remedy: remedy.unavailability.upper)


def clear_best(ranked: Sequence[Remedy]) -> Remedy | None:
    """The first, if its bracket lies below all the others."""
    if ranked and all(ranked[0].unavailability.upper < r.unavailability.lower for r in ranked[1:]):
        return ranked[0]
    return None


def _changes(cluster: Cluster) -> Iterator[tuple[str, int, Iterator[Group]]]:
    """The groups are made lazily, since making one is what checks its limits."""
    groups, crews = cluster.groups, cluster.crews
    yield "one more crew", crews + 1, iter(groups)
    yield "repairs in half the time", crews, map(_faster, groups)
    for at in range(len(groups)):
        where = f" in group {at + 1}" if len(groups) > 1 else ""
        yield f"one more node{where}", crews, _grown(groups, at)


def _faster(group: Group) -> Group:
    return replace(
        group,
        servers=replace(group.servers, mttr_hours=group.servers.mttr_hours / 2),
        disks=replace(group.disks, mttr_hours=group.disks.mttr_hours / 2),
    )


def _grown(groups: Sequence[Group], which: int) -> Iterator[Group]:
    return (replace(group, nodes=group.nodes + (at == which)) for at, group in enumerate(groups))
