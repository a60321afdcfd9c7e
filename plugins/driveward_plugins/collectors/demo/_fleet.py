"""The simulated fleet: its drives and arrays, and what each drive reports as time goes by."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from itertools import count
from random import Random

from driveward.plugin import (
    Array,
    Attribute,
    Drive,
    DriveKind,
    Member,
    MemberState,
    SelfTest,
    Stripe,
)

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


_SICKENS_AFTER_HOURS, _TURNS_AFTER_HOURS = 0.75 / 60, 2 / 60


class Story(Enum):
    HEALTHY = auto()
    FAILING = auto()
    FAILS_SHORTLY = auto()
    DEGRADING = auto()
    SICKENS_SHORTLY = auto()
    OLD_SCARS = auto()
    WORN = auto()
    ASLEEP = auto()
    UNREADABLE = auto()
    VANISHES = auto()


STORIES = {
    "SIM-HDD-4T": (Story.FAILING, Story.VANISHES),
    "SIM-HDD-12T": (
        Story.FAILS_SHORTLY,
        Story.DEGRADING,
        Story.OLD_SCARS,
        Story.UNREADABLE,
        Story.HEALTHY,
        Story.SICKENS_SHORTLY,
    ),
    "SIM-HDD-22T": (Story.ASLEEP,),
    "SIM-NVME-4T": (Story.WORN,),
}
"""Told by each model's first drives."""

# The days for which its sectors have been going bad, and how many it loses on the first.
_DECAY = {Story.FAILING: (40, 1.2), Story.FAILS_SHORTLY: (21, 2.0), Story.DEGRADING: (9, 0.5)}


def fault(story: Story, hours: float) -> str:
    """Why the drive declares itself failing, if it does."""
    if story is Story.FAILING or (story is Story.FAILS_SHORTLY and hours >= _TURNS_AFTER_HOURS):
        return (
            "its health score for Reallocated_Sector_Ct has fallen to 3, "
            "and it calls itself failing at 10"
        )
    return ""


def counters(service: Service, story: Story, hours: float) -> dict[str, float]:
    age = service.age_hours + hours
    warmth = int(service.drive.serial[-2:]) % 7 + 2 * math.sin(2 * math.pi * age / 24)
    found: dict[str, float] = {
        "temperature_celsius": round(32 + warmth),
        "power_cycles": 3 + age // 2500,
    }
    if service.model.kind is DriveKind.NVME:
        years = service.age_hours / HOURS_A_YEAR
        wear = (0.86 if story is Story.WORN else 0.04 * years) * age / service.age_hours
        return found | {
            "critical_warning": 0,
            "media_errors": 0,
            "wear_used_ratio": math.floor(100 * wear) / 100,
            "spare_available_ratio": 1.0,
            "spare_threshold_ratio": 0.1,
            "written_bytes": round(wear * 7e15),
        }
    since, pace = _DECAY.get(story, (0, 0.0))
    lost = pace * max(0.0, since + hours / 24) ** 2
    if story is Story.SICKENS_SHORTLY and hours >= _SICKENS_AFTER_HOURS:
        lost = 300 + 60 * hours
    return found | {
        "reallocated_sectors": 8 if story is Story.OLD_SCARS else math.floor(lost),
        "pending_sectors": 8 * math.floor(lost / 13),
        "reported_uncorrectable_errors": math.floor(lost / 30),
        "crc_errors": 0,
    }


_ATA_NAMES = {
    "reallocated_sectors": (5, "Reallocated_Sector_Ct"),
    "power_on_hours": (9, "Power_On_Hours"),
    "power_cycles": (12, "Power_Cycle_Count"),
    "reported_uncorrectable_errors": (187, "Reported_Uncorrect"),
    "temperature_celsius": (194, "Temperature_Celsius"),
    "pending_sectors": (197, "Current_Pending_Sector"),
    "crc_errors": (199, "UDMA_CRC_Error_Count"),
}


def attributes(found: Mapping[str, float], age: float, *, failing: bool) -> tuple[Attribute, ...]:
    raws = {**found, "power_on_hours": age}
    if "critical_warning" in raws:
        return tuple(Attribute(name.replace("_", " "), raw) for name, raw in raws.items())

    def row(counter: str, number: int, name: str) -> Attribute:
        value, threshold = (3 if failing else 100, 10) if number == 5 else (100, 0)
        shared = "" if counter == "power_on_hours" else counter
        return Attribute(
            name, raws[counter], "", number, value, value, threshold, number == 5, shared
        )

    return tuple(row(counter, *known) for counter, known in _ATA_NAMES.items())


def self_tests(age: float, *, failing: bool) -> tuple[SelfTest, ...]:
    """One a month. A failing drive's last could not be finished."""
    sound = ("Completed without error", True)
    results = [("Interrupted (host reset)", None) if failing else sound, sound, sound]
    starts = (age // 720 * 720 - 720 * month for month in count())
    return tuple(
        SelfTest("Extended offline", result, passed, hours)
        for (result, passed), hours in zip(results, starts, strict=False)
        if hours > 0
    )
