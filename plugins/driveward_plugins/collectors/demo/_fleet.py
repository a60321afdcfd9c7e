"""Years in the life of a made-up fleet. Each slot gets a new drive when its last one fails."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from random import Random

from driveward.plugin import Array, Drive, DriveKind, Member, MemberState, Stripe

HOURS_A_YEAR = 8766


@dataclass(frozen=True)
class Model:
    """Drives fail by chance at `annual_rate`, or wear out by a Weibull law, whichever is first.

    Of its `slots`, the first `watched` are on the simulated hosts. The rest give only history.
    """

    name: str
    kind: DriveKind
    terabytes: float
    bought_years_ago: float
    slots: int
    watched: int
    annual_rate: float
    wear_shape: float = 4.0
    wear_years: float = 25.0

    def draw_life_hours(self, random: Random) -> float:
        by_chance = random.expovariate(self.annual_rate)
        by_wear = random.weibullvariate(self.wear_years, self.wear_shape)
        return math.ceil(min(by_chance, by_wear) * HOURS_A_YEAR)


MODELS = (
    Model("SIM-HDD-4T", DriveKind.HDD, 4, 7.2, 900, 12, 0.015, wear_shape=6.0, wear_years=7.6),
    Model("SIM-HDD-12T", DriveKind.HDD, 12, 4.5, 900, 18, 0.015, wear_years=13.0),
    Model("SIM-HDD-22T", DriveKind.HDD, 22, 1.4, 160, 8, 0.01),
    Model("SIM-SSD-1T", DriveKind.SSD, 0.96, 4.0, 60, 6, 0.008),
    Model("SIM-NVME-4T", DriveKind.NVME, 3.84, 1.1, 4, 4, 0.005),
)


@dataclass(frozen=True)
class Service:
    """One drive's time in its slot. For one that failed, `ended_hours_ago` says when."""

    model: Model
    drive: Drive
    age_hours: float
    ended_hours_ago: float | None
    watched: bool


def simulate(seed: int) -> list[Service]:
    random, numbers, fleet = Random(seed), count(1), []
    for model in MODELS:
        for slot in range(model.slots):
            remaining = round(model.bought_years_ago * HOURS_A_YEAR * random.uniform(0.7, 1.0))
            while (life := model.draw_life_hours(random)) < remaining:
                remaining -= round(life)
                fleet.append(Service(model, _drive(model, next(numbers)), life, remaining, False))
            watched = slot < model.watched
            fleet.append(Service(model, _drive(model, next(numbers)), remaining, None, watched))
    return fleet


def _drive(model: Model, number: int) -> Drive:
    return Drive(
        model=model.name,
        serial=f"SIM{number:04}",
        kind=model.kind,
        firmware="simulated",
        capacity_bytes=round(model.terabytes * 1e12),
    )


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
