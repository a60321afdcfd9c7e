"""From any name of a block device to the disks under it, through sysfs. No drive is touched."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from driveward.plugin import Array, CollectorSettings, Member

_DEEPEST = 8
_PARTITION = re.compile(r"((?:nvme\d+n|mmcblk|loop|md)\d+)p\d+|((?:[shv]|xv)d[a-z]+)\d+")


class BlockSettings(CollectorSettings):
    dev_root: Path = Path("/dev")
    sys_root: Path = Path("/sys")


@dataclass(frozen=True)
class Blocks:
    dev_root: Path
    sys_root: Path

    def identify(self, array: Array) -> Array:
        """With each member's devices, serial number and slot, as far as they can be found."""
        stripes = [replace(s, members=tuple(map(self._member, s.members))) for s in array.stripes]
        return replace(array, stripes=tuple(stripes), others=tuple(map(self._member, array.others)))

    def disks(self) -> list[str]:
        with suppress(OSError):
            return sorted(path.name for path in (self.sys_root / "block").iterdir())
        return []

    def serial(self, disk: str) -> str:
        """The kernel keeps NVMe's as text, and others' as a SCSI page with a four-byte header."""
        device = self.sys_root / "block" / disk / "device"
        for name, header in (("serial", 0), ("vpd_pg80", 4)):
            with suppress(OSError):
                return (device / name).read_bytes()[header:].decode(errors="replace").strip("\0 \n")
        return ""

    def device(self, disk: str) -> str:
        """As smartctl names it, which for NVMe is the controller and not the namespace."""
        if path := re.fullmatch(r"nvme\d+c(\d+)n\d+", disk):  # One of a namespace's paths.
            return f"/dev/nvme{path[1]}"
        if not (namespace := re.fullmatch(r"(nvme\d+)n\d+", disk)):
            return f"/dev/{disk}"
        parent = (self.sys_root / "block" / disk / "device").resolve()
        controllers = [parent, *sorted(parent.glob("nvme*"))]
        named = (path.name for path in controllers if re.fullmatch(r"nvme\d+", path.name))
        return f"/dev/{next(named, namespace[1])}"

    def has_disk(self, name: str) -> bool:
        """Whether the kernel still has any disk under this device."""
        disks = self._under(self._kernel_name(name), _DEEPEST)
        return any(
            (self.sys_root / "block" / d).exists() and not d.startswith("dm-") for d in disks
        )

    def _member(self, member: Member) -> Member:
        """One that spans several drives is none of them. Its name serves for want of a device."""
        disks = self._under(self._kernel_name(next(iter(member.devices), member.name)), _DEEPEST)
        serials = {self.serial(disk) for disk in disks}
        if len(serials) != 1:
            return replace(member, devices=())
        slots = (self.sys_root / "block" / disks[0] / "device").glob("enclosure_device:*")
        return replace(
            member,
            devices=tuple(map(self.device, disks)),
            serial=serials.pop(),
            slot=next((path.name.partition(":")[2] for path in slots), ""),
        )

    def _kernel_name(self, name: str) -> str:
        path = name.removeprefix("/dev/")
        for folder in ("", "disk/by-id", "disk/by-vdev", "disk/by-partuuid", "mapper"):
            with suppress(OSError, RuntimeError):
                return (self.dev_root / folder / path).resolve(strict=True).name
        return path if re.fullmatch(r"[\w.+-]+", path) else ""

    def _under(self, name: str, depth: int) -> list[str]:
        if not name or not depth:
            return []
        if partition := _PARTITION.fullmatch(name):
            return self._under(partition[1] or partition[2], depth - 1)
        slaves = sorted((self.sys_root / "block" / name / "slaves").glob("*"))
        return [disk for slave in slaves for disk in self._under(slave.name, depth - 1)] or [name]
