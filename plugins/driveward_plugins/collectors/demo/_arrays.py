"""The arrays of the simulated hosts: on each, the drives of one model make one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from driveward.plugin import Array, Member, MemberState, Stripe

_LAYOUTS = {
    "SIM-HDD-4T": ("md0", "md", "raid6", 2),
    "SIM-HDD-12T": ("tank", "zfs", "raidz2", 2),
    "SIM-SSD-1T": ("md1", "md", "raid1", 1),
}
_THIN = {("simulated-3", "SIM-HDD-12T"): ("tank", "zfs", "raidz1", 1)}


def arrays(members: Iterable[tuple[str, str, Member]]) -> Iterator[Array]:
    """Each member comes with its host and its model."""
    groups = defaultdict(list)
    for host, model, member in members:
        groups[host, model].append(member)
    for (host, model), own in groups.items():
        if layout := _THIN.get((host, model)) or _LAYOUTS.get(model):
            name, kind, level, parity = layout
            lost = sum(member.state is not MemberState.ACTIVE for member in own)
            stripe = Stripe(
                name="0", level=level, width=len(own), parity=parity, lost=lost, members=tuple(own)
            )
            yield Array(name=name, kind=kind, stripes=(stripe,), host=host)
