"""Which devices there are, and what can be known of them without touching them."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

from pydantic import Field, field_validator

from driveward.plugin import CollectorSettings, Duration
from driveward_plugins._formats.smartctl.document import GarbledError, Node, messages
from driveward_plugins._settings import Section

_RANGE = re.compile(r"(.+,)(\d{1,3})-(\d{1,3})(/\d+)?")


class DeviceSettings(Section):
    """A device that the scan does not find, or whose type it gets wrong."""

    path: str
    type: str = "auto"
    wake: bool = False

    @property
    def types(self) -> list[str]:
        """`cciss,0-3` stands for four drives."""
        if not (span := _RANGE.fullmatch(self.type)):
            return [self.type]
        return [f"{span[1]}{n}{span[4] or ''}" for n in range(int(span[2]), int(span[3]) + 1)]

    @field_validator("path")
    @classmethod
    def _is_absolute(cls, path: str) -> str:
        if not path.startswith("/") or not path.isprintable():
            raise ValueError("give the device's full path, such as /dev/sda")
        return path

    @field_validator("type")
    @classmethod
    def _is_a_type(cls, kind: str) -> str:
        if kind == "test" or not re.fullmatch(r"[a-z0-9][\w,+/-]*", kind, re.ASCII):
            raise ValueError("give a type for smartctl's -d, such as sat, megaraid,3 or cciss,0-7")
        if re.search("jmb39x|jms56x", kind):
            raise ValueError("smartctl writes to the disk to use this type; driveward only reads")
        if (span := _RANGE.fullmatch(kind)) and int(span[2]) > int(span[3]):
            raise ValueError("give the lower number of the range first")
        return kind


class PollSettings(CollectorSettings):
    path: str = Field("smartctl", min_length=1)
    sudo: bool = False
    timeout: Duration = timedelta(seconds=30)
    parallel: int = Field(8, ge=1, le=256)
    wake: bool = False
    wake_after: Duration | None = None
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    devices: tuple[DeviceSettings, ...] = ()
    dev_root: Path = Path("/dev")
    sys_root: Path = Path("/sys")


# The part of a type that picks one of several drives behind a path. `sat,12` picks none.
_PORT = re.compile(
    r"(?:3ware|aacraid|areca|cciss|hpt|intelliprop|megaraid|sssraid|usbjmicron(?:,[px])*),\d[^+]*"
)
_MEGARAID_VOLUME = re.compile(r"DELL PERC|(?:AVAGO|BROADCOM|LSI) (?:MR|Mega|SMC)|Intel R[MS]")


@dataclass(frozen=True)
class Device:
    """A path to a drive. `type` is smartctl's `-d`, and `slot` a name that outlasts a reboot.

    With `wake`, it is read without first being asked whether it sleeps.
    """

    path: str
    type: str
    slot: str = ""
    wake: bool = False

    @property
    def port(self) -> str:
        found = _PORT.search(self.type)
        return found[0] if found else ""

    @cached_property
    def name(self) -> str:
        """Behind a RAID controller, the path alone is the same for every drive."""
        return f"{self.path}:{self.port}" if self.port else self.path

    @property
    def location(self) -> str:
        return self.slot and self.slot + self.name.removeprefix(self.path)


def read_scan(document: Node) -> list[Device]:
    """Read `--scan`. Unlike `--scan-open` it opens no drive, so none wakes or holds it up."""
    if not document["smartctl"] and not document["devices"]:
        raise GarbledError("printed JSON that is not a list of devices")
    if document["smartctl"]["exit_status"].number:
        raise GarbledError(f"failed: {'; '.join(messages(document)) or 'it gave no reason'}")
    devices = [Device(entry["name"].text, entry["type"].text) for entry in document["devices"]]
    for device in devices:
        if not device.path or device.path.startswith("-"):
            raise GarbledError(f"listed {device.path!r}, which is not a device")
    return devices


def find_drives(scanned: Sequence[Device], settings: PollSettings) -> list[list[Device]]:
    """For each drive, the paths that lead to it, in the order in which to try them."""
    host = _Host(settings.dev_root, settings.sys_root)
    listed = [
        Device(host.resolve(entry.path), kind, wake=entry.wake)
        for entry in settings.devices
        for kind in entry.types
    ]
    # A path through which the config reaches a controller's drives is no drive itself.
    taken = {device.name for device in listed} | {device.path for device in listed}
    has_megaraid = any("megaraid" in device.port for device in (*scanned, *listed))
    found = [
        replace(device, type="auto") if device.type in ("scsi", "") else device
        for device in scanned
        if device.name not in taken
        and _is_wanted(device, settings, host)
        and not (has_megaraid and host.is_megaraid_volume(device))
    ]
    drives = defaultdict(list)
    for device in {device.name: device for device in (*found, *listed)}.values():
        drives[host.multipath(device) or device.name].append(host.settle(device))
    return [sorted(paths, key=host.is_down) if paths[1:] else paths for paths in drives.values()]


def alias_finder(settings: PollSettings) -> Callable[[Device], Iterator[str]]:
    """For all the names by which a pattern can mean a device."""
    return _Host(settings.dev_root, settings.sys_root).aliases


def _is_wanted(device: Device, settings: PollSettings, host: "_Host") -> bool:
    def matches(patterns: Sequence[str]) -> bool:
        return any(
            name == pattern or fnmatchcase(name, pattern)
            for pattern in patterns
            for name in host.aliases(device)
        )

    return (not settings.include or matches(settings.include)) and not matches(settings.exclude)


class _Host:
    """What /dev and /sys say, during one round."""

    def __init__(self, dev_root: Path, sys_root: Path) -> None:
        self._dev_root = dev_root
        self._block = f"{sys_root}/block"
        self._links: dict[str, dict[str, list[str]]] = {}

    def resolve(self, path: str) -> str:
        """The kernel's name for a link such as /dev/disk/by-id/usb-…, as the scan gives it."""
        with suppress(OSError, RuntimeError, ValueError):
            target = (self._dev_root / Path(path).relative_to("/dev")).resolve()
            return str("/dev" / target.relative_to(self._dev_root.resolve()))
        return path

    def settle(self, device: Device) -> Device:
        """The scan calls every /dev/sdX `scsi`, and a SATA disk read as such gives no attributes.

        smartctl can work the type out, but may wake the disk in doing so. The kernel knows it.
        """
        is_sata = device.type == "auto" and self._read(device.path, "device/vendor") == "ATA"
        slot = min(self._links_to(device, "by-path"), default="")
        # Some SSDs report standby all the time, and none has anything to spin up.
        is_flash = not device.port and self._read(device.path, "queue/rotational") == "0"
        return Device(device.path, "sat" if is_sata else device.type, slot, device.wake or is_flash)

    def aliases(self, device: Device) -> Iterator[str]:
        for name in (device.name, device.path):
            yield from (name, name.removeprefix("/dev/"))
        for folder in ("by-id", "by-path"):
            yield from (f"/dev/disk/{folder}/{link}" for link in self._links_to(device, folder))

    def is_megaraid_volume(self, device: Device) -> bool:
        make = " ".join(self._read(device.path, f"device/{part}") for part in ("vendor", "model"))
        return not device.port and _MEGARAID_VOLUME.match(make) is not None

    def multipath(self, device: Device) -> str:
        """The id of the dm-multipath map of which this is one path."""
        with suppress(OSError, ValueError):
            for holder in os.listdir(self._file(device.path, "holders")):  # noqa: PTH208
                if not device.port and (uuid := self._read(holder, "dm/uuid")).startswith("mpath-"):
                    return uuid
        return ""

    def is_down(self, device: Device) -> bool:
        return self._read(device.path, "device/state") not in ("running", "")

    def _links_to(self, device: Device, folder: str) -> list[str]:
        if folder not in self._links:
            self._links[folder] = defaultdict(list)
            with suppress(OSError):
                for link in (self._dev_root / "disk" / folder).iterdir():
                    self._links[folder][link.readlink().name].append(link.name)
        name = device.path.rpartition("/")[2]
        # NVMe links lead to a namespace.
        return self._links[folder].get(name) or self._links[folder].get(f"{name}n1", [])

    def _read(self, path: str, attribute: str) -> str:
        try:
            with open(self._file(path, attribute), "rb", buffering=0) as file:  # noqa: PTH123
                return file.read().decode(errors="replace").strip()
        except (OSError, ValueError):
            return ""

    def _file(self, path: str, attribute: str) -> str:
        """A string, because a `Path` takes longer to make than such a file takes to read."""
        return f"{self._block}/{path.rpartition('/')[2]}/{attribute}"
