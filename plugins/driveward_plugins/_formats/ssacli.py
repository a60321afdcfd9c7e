"""HPE's arrays, from `ssacli ctrl all show config`, with or without `detail`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from driveward.plugin import Array, ArrayState, Member, MemberState, Stripe

_CONTROLLER = re.compile(r"(?m)^[ \t]*\S.* in Slot (\w+)")
_ARRAY = re.compile(r"(?i)array:? ([A-Z]{1,3})(?: \(|$)")
_OUTSIDE = re.compile(r"(?i)unassigned$|HBA Drives|SEP \(|Expander |Enclosure SEP")
_VOLUME = re.compile(r"Logical Drive: \d|logicaldrive \d+ \([^,]*, (?:RAID )?([^,]*), (.*)\)")
_DRIVE = re.compile(r"physicaldrive (\S+)(?: \((?:[^,]*, ){3}(.*)\))?$")
_GROUP = re.compile(r"(Mirror|Parity) Group \d+:")

_LEVELS = {"0": 0, "1": 1, "1+0": 1, "5": 1, "50": 1, "6": 2, "60": 2}
_SERVING = ("ok", "predictive failure", "erasing")
_DEGRADED = ("interim recovery", "ready for rebuild", "wrong drive", "not connected")
_RESHAPING = ("transforming", "expanding", "queued for")

Fields = dict[str, str]


@dataclass
class _Listed:
    """An array as it was printed. `groups` has the drives of each mirror or parity group."""

    name: str
    volumes: list[Fields] = field(default_factory=list)
    drives: dict[str, Fields] = field(default_factory=dict)
    groups: list[list[str]] = field(default_factory=list)


def is_config(text: str) -> bool:
    return bool(_CONTROLLER.search(text))


def read_config(text: str) -> Iterator[Array]:
    parts = _CONTROLLER.split(text)[1:]
    for slot, own in zip(parts[::2], parts[1::2], strict=True):
        for listed in _arrays(own):
            array = Array(name=f"hpe{slot}/{listed.name}", kind="ssacli")
            try:
                yield _described(array, listed)
            except ValueError as error:
                yield replace(array, declared=ArrayState.UNREADABLE, note=str(error))


def _arrays(text: str) -> list[_Listed]:
    arrays, array, fields = [], _Listed(""), Fields()
    group: list[str] | None = None
    for line in (" ".join(line.split())[:300] for line in text.splitlines()):
        if (found := _ARRAY.match(line)) or _OUTSIDE.match(line):
            array, fields, group = _Listed(found[1] if found else ""), {}, None
            arrays += [array] * bool(found)
        elif found := _VOLUME.match(line):
            fields, group = (
                {"Fault Tolerance": found[1], "Status": found[2]} if found[1] else {},
                None,
            )
            array.volumes.append(fields)
        elif _GROUP.match(line):
            group = []
            array.groups += [group] * (len(array.volumes) == 1)
        elif (found := _DRIVE.match(line)) and found[2] and group is not None:
            group.append(found[1])
        elif found:
            status = {"Status": found[2], "Drive Type": found[2]} if found[2] else {}
            fields = array.drives[found[1]] = status
        else:
            key, _, value = line.partition(": ")
            fields.setdefault(key, value)
    return arrays


def _described(array: Array, listed: _Listed) -> Array:
    """Its logical drives say whether it is whole. A spare may have taken a failed drive's place."""
    if not listed.volumes:
        raise ValueError("ssacli lists no logical drive in it")
    statuses = [volume.get("Status", "").lower() for volume in listed.volumes]
    known = ("ok", "failed", "recovering", *_DEGRADED, *_RESHAPING)
    if odd := [status for status in statuses if not status.startswith(known)]:
        raise ValueError(f"ssacli gives a logical drive the status {odd[0]!r}")
    rebuild = next((status for status in statuses if status.startswith("recovering")), "")
    is_whole = not any(
        status.startswith(("failed", "recovering", *_DEGRADED)) for status in statuses
    )

    members = {name: _member(name, fields) for name, fields in listed.drives.items()}
    spares = tuple(
        m for n, m in members.items() if "spare" in listed.drives[n].get("Drive Type", "").lower()
    )
    data = {name: member for name, member in members.items() if member not in spares}
    stripes = list(_stripes(listed, data, is_whole=is_whole))
    lost = sum(stripe.lost for stripe in stripes)
    in_use = sum(m.state is MemberState.FAILED for m in data.values()) if is_whole or rebuild else 0
    idle = [replace(m, state=MemberState.SPARE) for m in spares if m.state is MemberState.ACTIVE]

    declared = (
        ArrayState.REBUILDING if rebuild else None if is_whole or lost else ArrayState.DEGRADED
    )
    share = re.search(r"(\d+(?:\.\d+)?)% complete", " ".join(statuses))
    is_reshaping = any(status.startswith(_RESHAPING) for status in statuses)
    is_damaged = any(v.get("Unrecoverable Media Errors") == "Detected" for v in listed.volumes)
    return replace(
        array,
        stripes=tuple(stripes),
        others=(*idle[in_use:], *(m for m in spares if m.state is not MemberState.ACTIVE)),
        declared=ArrayState.FAILED if "failed" in statuses else declared,
        activity="rebuild" if rebuild else "reshape" * is_reshaping,
        progress=float(share[1]) / 100 if share else None,
        data_errors=int(is_damaged),
        note="; ".join(
            sorted({f"ssacli says {s}" for s in statuses if s != "ok" and "%" not in s})
        ),
    )


def _member(name: str, fields: Fields) -> Member:
    status = fields.get("Status", "").lower()
    if status.startswith("failed"):
        was_pulled = "removed" in fields.get("Last Failure Reason", "").lower()
        state = MemberState.ABSENT if was_pulled else MemberState.FAILED
    elif status.startswith(("rebuilding", *_SERVING)):
        state = MemberState.REBUILDING if status.startswith("rebuilding") else MemberState.ACTIVE
    else:
        raise ValueError(f"ssacli gives the drive {name} the status {status!r}")
    return Member(name=name, state=state, serial=fields.get("Serial Number", ""), slot=name)


def _stripes(listed: _Listed, members: dict[str, Member], *, is_whole: bool) -> Iterator[Stripe]:
    level, parity = min(map(_level, listed.volumes), key=lambda each: each[1])
    groups: Sequence[Sequence[str]] = [list(members)]
    is_grouped = {name for group in listed.groups for name in group} == members.keys()
    if is_grouped and (level, parity) == _level(listed.volumes[0]):
        # A mirror group is one whole copy, so the drives in the same place guard each other.
        groups = list(zip(*listed.groups, strict=True)) if level[4] == "1" else listed.groups
    for number, names in enumerate(groups, 1):
        own = tuple(members[name] for name in names)
        out = sum(member.state is not MemberState.ACTIVE for member in own)
        has_stopped = any(volume.get("Status") == "Failed" for volume in listed.volumes)
        yield Stripe(
            name=f"group {number}" if len(groups) > 1 else "",
            level=level,
            width=len(own),
            parity=parity,
            lost=0 if is_whole else out if has_stopped else min(out, parity),
            members=own,
        )


def _level(volume: Fields) -> tuple[str, int]:
    """ADM and Triple are mirrors with three copies."""
    written = volume.get("Fault Tolerance", "").removeprefix("RAID ")
    if (number := re.split(r"[^\d+]", written)[0]) not in _LEVELS:
        raise ValueError(f"ssacli gives the fault tolerance {written!r}")
    return f"raid{number.replace('+', '')}", _LEVELS[number] + bool(
        re.search("ADM|Triple", written)
    )
