"""A btrfs file system as an array, and what the `btrfs` command prints of one."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from driveward.plugin import Array, ArrayState, Member, MemberState, Stripe

PARITY = {"single": 0, "dup": 0, "raid0": 0, "raid1": 1, "raid10": 1, "raid5": 1}
PARITY |= {"raid1c3": 2, "raid6": 2, "raid1c4": 3}
REPLACEMENT = 0
"""The id that a new device has, until it has taken the old one's place."""

Errors = Mapping[str, int]
"""By the first word of btrfs's name for the counter."""


@dataclass(frozen=True)
class Device:
    path: str = ""
    missing: bool = False
    errors: Errors = field(default_factory=dict)


@dataclass(frozen=True)
class FileSystem:
    """`profiles` are those that hold anything. `scrub` is what `btrfs scrub status` printed."""

    name: str
    devices: Mapping[int, Device]
    profiles: Sequence[str]
    is_balancing: bool = False
    scrub: str = ""


def as_array(found: FileSystem) -> Array:
    """Any chunk can lie on any devices, so the weakest profile speaks for all of them."""
    array, profiles = Array(name=f"btrfs/{found.name}", kind="btrfs"), sorted(set(found.profiles))
    width = len(found.devices.keys() - {REPLACEMENT})
    if not (width and profiles and PARITY.keys() >= set(profiles)):
        note = f"its devices or profiles are unknown ({', '.join(profiles) or 'none'})"
        return replace(array, declared=ArrayState.UNREADABLE, note=note)

    weakest, strongest = (choose(profiles, key=PARITY.__getitem__) for choose in (min, max))
    lost = sum(each.missing for number, each in found.devices.items() if number != REPLACEMENT)
    level, parity, note = weakest, PARITY[weakest], ""
    if parity < lost <= PARITY[strongest] and found.profiles.count(strongest) > 1:
        # Its data and its metadata both have that profile, and it wrote these while degraded.
        level, parity = strongest, lost
        note = f"it has {weakest} chunks too; convert them with a balance once it is whole"
    members = tuple(_member(number, each) for number, each in sorted(found.devices.items()))
    stripe = Stripe(
        name="", level=level, width=width, parity=min(parity, width - 1), lost=lost, members=members
    )
    array = _scrubbed(replace(array, stripes=(stripe,), note=note), found.scrub)
    if REPLACEMENT in found.devices:
        return replace(array, activity="rebuild", progress=None)
    return replace(array, activity="reshape", progress=None) if found.is_balancing else array


def _member(number: int, device: Device) -> Member:
    """btrfs never throws a device out, so none counts as failed."""

    def total(*kinds: str) -> int | None:
        return sum(device.errors.get(kind, 0) for kind in kinds) if device.errors else None

    state = MemberState.REBUILDING if number == REPLACEMENT else MemberState.ACTIVE
    return Member(
        name=f"devid {number}",
        state=MemberState.ABSENT if device.missing else state,
        devices=(device.path,) if device.path and not device.missing else (),
        read_errors=total("read"),
        write_errors=total("write", "flush"),
        checksum_errors=total("corruption", "generation"),
    )


def _scrubbed(array: Array, status: str) -> Array:
    if unmended := re.search(r"(?i)uncorrectable(?: errors)?: +(\d{1,15})\b", status):
        array = replace(array, data_errors=int(unmended[1]))
    elif re.search("no errors found|with 0 errors", status):
        array = replace(array, data_errors=0)
    if not re.search(r"Status: +running|running for", status):
        return array
    share = re.search(r"Bytes scrubbed:.*\((\d+\.\d+)%\)", status)
    return replace(array, activity="check", progress=float(share[1]) / 100 if share else None)


def read_stats(text: str) -> dict[str, Errors]:
    """Of `btrfs device stats`, by path and in the order of the devices' ids."""
    found = defaultdict[str, dict[str, int]](dict)
    for path, kind, count in re.findall(r"\[(.+)\]\.([a-z]+)_(?:io_)?errs +(\d{1,15})\b", text):
        found[path][kind] = int(count)
    return dict(found)


_LABEL = re.compile(r"(?m)^\s*Label: +(?:'(.*)'|none) +uuid: +([0-9a-f]{8})")
_DEVICE = re.compile(r"devid +(\d{1,9}) +size .*? path +(.*)")
_PROFILE = re.compile(r"(?m)^\s*(Data|Metadata|Data\+Metadata), ?(\w+):.*[Uu]sed[=:] ?([\d.]+)")


def is_saved(text: str) -> bool:
    return bool(_LABEL.search(text))


def read_saved(text: str) -> Iterator[Array]:
    """Each `filesystem show`, and any `filesystem df`, `device stats` and `scrub status` next."""
    parts = _LABEL.split(text)[1:]
    for label, uuid, rest in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        stats, devices = read_stats(rest), {}
        for number, path in _DEVICE.findall(rest):
            path, errors = path.strip(), stats.get(path.strip(), {})
            devices[int(number)] = Device(path, "MISSING" in path or "<missing" in path, errors)
        total = re.search(r"Total devices (\d{1,4})\b", rest)
        unlisted = (int(total[1]) if total else 0) - len(devices)
        if not total or (unlisted > 0 and "devices missing" not in rest):
            devices.clear()
        free = (n for n in range(1, 10**5) if n not in devices)
        devices |= {next(free): Device(missing=True) for _ in range(unlisted if devices else 0)}
        uses = _PROFILE.findall(rest)
        busy = {kind for kind, _, used in uses if used.strip("0.")}
        profiles = [
            name.lower() for kind, name, used in uses if used.strip("0.") or kind not in busy
        ]
        profiles *= any(kind.startswith("Data") for kind, _, _ in uses)
        yield as_array(FileSystem(label or uuid, devices, profiles, scrub=rest))
