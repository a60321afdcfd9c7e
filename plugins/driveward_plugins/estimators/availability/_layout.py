"""A cluster's nodes, from the failure domains of a pool that a collector has found."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from driveward.plugin import Member, WatchedArray
from driveward_plugins.estimators.availability._settings import ClusterSettings
from driveward_reliability.availability.cluster import ClusterError


def with_layout(settings: ClusterSettings, arrays: Sequence[WatchedArray]) -> ClusterSettings:
    """A domain is down once any of its hosts or disks is, and the pool once too many domains are.

    That is so if some placement group lies on every such choice of disks. With few placement
    groups on many disks it errs on the safe side.
    """
    stripes = [s for each in arrays if each.name == settings.array for s in each.array.stripes]
    if not (stripes and stripes[0].placement_groups):
        raise ClusterError(f"no collector has found a cluster's pool named {settings.array!r}")
    stripe, domains = stripes[0], defaultdict[str, list[Member]](list)
    for member in stripe.members:
        domains[member.domain].append(member)
    hosts = [{member.host for member in members} for members in domains.values()]
    if sum(map(len, hosts)) > len(set[str]().union(*hosts)):
        raise ClusterError("one host can hold several copies of its data, so they fail together")
    if len(domains) < stripe.width:
        raise ClusterError(f"it needs {stripe.width} failure domains, and has {len(domains)}")

    shapes = Counter(zip(map(len, hosts), map(len, domains.values()), strict=True))
    groups = tuple(
        settings.groups[0].model_copy(
            update={"nodes": nodes, "servers": servers, "need_servers": servers}
            | {"disks": disks, "need_disks": disks}
        )
        for (servers, disks), nodes in sorted(shapes.items())
    )
    need = len(domains) - (stripe.width - stripe.places_to_serve)
    return settings.model_copy(update={"groups": groups, "need": need})
