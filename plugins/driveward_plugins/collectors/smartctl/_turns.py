"""Whether a drive's arrays can bear a self-test now, and starting or stopping one."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from driveward.plugin import ArrayState, Member, WatchedArray
from driveward_plugins._host.processes import Result
from driveward_plugins._host.smartctl_discovery import Device
from driveward_plugins._host.smartctl_poller import Poller
from driveward_plugins._wording import last_line

_AT_REST = (ArrayState.HEALTHY, ArrayState.DAMAGED, ArrayState.INACTIVE, ArrayState.MISSING)
_ACTIVITIES = {"check": "being scrubbed", "resync": "getting in sync", "reshape": "being reshaped"}


class Subject(NamedTuple):
    """A drive, by both of the ways in which an array may know it."""

    device: str
    serial: str

    def is_member(self, member: Member) -> bool:
        if member.serial and self.serial and member.serial.upper() == self.serial.upper():
            return True
        return self.device in member.devices


def arrays_of(drive: Subject, arrays: Iterable[WatchedArray]) -> list[WatchedArray]:
    return [each for each in arrays if any(map(drive.is_member, each.array.members))]


def busy_array(own: Iterable[WatchedArray]) -> str:
    """Why one of these needs all that its members can give, if any does."""
    for each in own:
        if each.array.state not in _AT_REST:
            return f"{each.name} is {each.array.state}"
        if each.array.activity:
            return f"{each.name} is {_ACTIVITIES.get(each.array.activity, 'rebuilding')}"
    return ""


def obstacle(drive: Subject, arrays: Iterable[WatchedArray], testing: Collection[Subject]) -> str:
    """Why its test must wait, if it must. A test slows a drive, and so the whole array."""
    if drive in testing:
        return "it is running another test"
    own = arrays_of(drive, arrays)
    shared = (
        f"{other.device} in {each.name} is being tested"
        for other in testing
        for each in arrays_of(other, own)
    )
    return busy_array(own) or next(shared, "")


def start(poller: Poller, tests: Mapping[Device, str]) -> dict[Device, str]:
    """For each drive, why its test did not start, or nothing."""
    results = poller.tell({device: ("-t", test) for device, test in tests.items()})
    return {device: _refusal(result) for device, result in results}


def abort(poller: Poller, devices: Iterable[Device]) -> dict[Device, str]:
    results = poller.tell(dict.fromkeys(devices, ("-X",)))
    return {device: _refusal(result, done="abort") for device, result in results}


def _refusal(result: Result, done: str = "has begun") -> str:
    """Its exit status does not tell: before 7.4 it does nothing on NVMe, and succeeds."""
    output = result.output.decode(errors="replace")
    if result.problem:
        return f"smartctl {result.problem}"
    if done in output.lower() and not result.status:
        return ""
    cause = re.search(r"(?im)^.*(?:can't|failed|not supported|unsupported).*$", output)
    return f"smartctl printed {last_line(cause[0] if cause else output)}"
