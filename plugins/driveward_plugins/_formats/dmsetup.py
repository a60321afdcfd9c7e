"""LVM's RAID and mirrored volumes, from the lines of `dmsetup status`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from driveward.plugin import Array, ArrayState, Member, MemberState, Stripe

_LINE = re.compile(r"(?m)^\s*(\S+): \d+ \d+ (raid|mirror)\b(.*)")
_RAID = re.compile(r" (raid\d+)\w* (\d+) ([AaD-]+) (\d+)/(\d+)(?: ([a-z]+) (\d{1,18}))?(?: |$)")
_MIRROR = re.compile(r" \d+(?: \d+:\d+)+ (\d+)/(\d+) 1 ([ADSRFU]+) ")
_PARITY = {"raid0": 0, "raid4": 1, "raid5": 1, "raid6": 2, "raid10": 1}
_ACTIVITIES = {"recover": "rebuild", "resync": "resync", "reshape": "reshape"}
_ACTIVITIES |= {"check": "check", "repair": "check"}


def is_status(text: str) -> bool:
    return bool(_LINE.search(text))


def read_status(text: str) -> Iterator[Array]:
    for device, target, status in _LINE.findall(text):
        array = Array(name=_volume(device), kind="lvm")
        try:
            yield (_raid if target == "raid" else _mirror)(array, device, status)
        except (ValueError, KeyError):
            note = f"dmsetup gave the status {status.strip()[:80]!r}"
            yield replace(array, declared=ArrayState.UNREADABLE, note=note)


def _volume(device: str) -> str:
    """`my--vg-data` is `my-vg/data`."""
    parts = re.split(r"(?<!-)-(?!-)", device)[:2]
    return "/".join(part.replace("--", "-") for part in parts)


def _raid(array: Array, device: str, status: str) -> Array:
    if not (found := _RAID.match(status)) or int(found[2]) != len(found[3]):
        raise ValueError(status)
    level, _, health, done, total, action, mismatches = found.groups()
    activity = _ACTIVITIES.get(action, "")
    # While a new array gets in sync, the kernel marks all its members as not in sync.
    if "A" not in health and action not in ("recover", None):
        health = health.replace("a", "A")
    states = {"A": MemberState.ACTIVE, "a": MemberState.REBUILDING, "D": MemberState.FAILED}
    members = _images(device, "rimage", [states.get(mark, MemberState.ABSENT) for mark in health])
    return replace(
        array,
        stripes=tuple(_stripes(level, members)),
        activity=activity,
        progress=int(done) / int(total) if activity and int(total) else None,
        mismatched_sectors=None if mismatches is None else int(mismatches),
    )


def _mirror(array: Array, device: str, status: str) -> Array:
    """The older kind. Any letter but A is an error on that leg."""
    if not (found := _MIRROR.match(status)):
        raise ValueError(status)
    states = [MemberState.ACTIVE if mark == "A" else MemberState.FAILED for mark in found[3]]
    stripes = tuple(_stripes("raid1", _images(device, "mimage", states)))
    return replace(array, stripes=stripes, activity="" if found[1] == found[2] else "resync")


def _images(device: str, kind: str, states: Sequence[MemberState]) -> tuple[Member, ...]:
    stem = device.removesuffix("-real")  # A volume that has a snapshot.
    return tuple(Member(name=f"{stem}_{kind}_{at}", state=s) for at, s in enumerate(states))


def _stripes(level: str, members: tuple[Member, ...]) -> Iterator[Stripe]:
    """LVM's RAID 10 always has its copies in neighbouring pairs."""
    width = 2 if level == "raid10" else len(members)
    for first in range(0, len(members), width):
        own = members[first : first + width]
        yield Stripe(
            name=f"mirror-{first // 2}" if level == "raid10" else "",
            level=level,
            width=len(own),
            parity=len(own) - 1 if level == "raid1" else _PARITY[level],
            lost=sum(member.state is not MemberState.ACTIVE for member in own),
            members=own,
        )
