"""What a simulated drive reports, as a function of the time since the demo began."""

import math
from enum import Enum, auto

from driveward.plugin import DriveKind
from driveward_plugins.collectors.demo._fleet import HOURS_A_YEAR, Service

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
        return "Reallocated_Sector_Ct is at 3, against a threshold of 10"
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
