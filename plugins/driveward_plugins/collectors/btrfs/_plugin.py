import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pydantic import Field

from driveward.plugin import Array, ArrayState, PluginError, UnavailableError
from driveward_plugins._formats.btrfs import Device, FileSystem, as_array, read_stats
from driveward_plugins._host.block_devices import Blocks, BlockSettings
from driveward_plugins._host.processes import find_tool
from driveward_plugins._host.tool_collector import ToolCollector, ToolSettings

_UNASKED = "its members' drives and its scrubs are unknown: {}"


class BtrfsSettings(ToolSettings, BlockSettings):
    path: str = Field("btrfs", min_length=1)
    proc_root: Path = Path("/proc")


class BtrfsCollector(ToolCollector):
    """The layout comes from sysfs, which neither hangs nor wakes a drive.

    Only the `btrfs` command can tell which device has which id, and how a scrub went.
    """

    settings: BtrfsSettings

    def collect(self) -> Iterator[Array]:
        folders = sorted(p.parent for p in self.settings.sys_root.glob("fs/btrfs/*/devices"))
        if not (self.settings.sys_root / "fs/btrfs").is_dir():
            raise UnavailableError("the btrfs driver is not loaded")
        disks = [link.name for each in folders for link in each.glob("devices/*") if link.exists()]
        if disks and not any((self.settings.dev_root / disk).exists() for disk in disks):
            raise UnavailableError("the disks are out of this service's sight")
        labels = Counter(_read(folder / "label") for folder in folders)
        blocks, hung = Blocks(self.settings.dev_root, self.settings.sys_root), list[PluginError]()
        for folder in folders:
            label, short = _read(folder / "label"), folder.name[:8]
            name = label if label and labels[label] == 1 else f"{label} {short}".strip()
            found, note = _from_sysfs(folder, name), ""
            try:
                found = self._completed(found, folder, blocks)
            except UnavailableError as error:
                note = _UNASKED.format(error)
            except PluginError as error:
                note, hung = _UNASKED.format(error), [error]
            array = as_array(found)
            if array.declared is not ArrayState.UNREADABLE:
                array = replace(array, note="; ".join(filter(None, [array.note, note])))
            yield blocks.identify(array)
        if hung:
            raise hung[0]

    def _completed(self, found: FileSystem, folder: Path, blocks: Blocks) -> FileSystem:
        btrfs = find_tool(self.settings.path, fix="install btrfs-progs")
        mount = self._mount_point({path.name for path in (folder / "devices").iterdir()})
        stats = read_stats(self.ask(btrfs, "device", "stats", mount))
        if len(stats) != len(found.devices):
            raise UnavailableError("btrfs listed other devices than the kernel")
        devices = {
            number: Device(
                path,
                not blocks.has_disk(path) or _read(folder / f"devinfo/{number}/missing") == "1",
                errors,
            )
            for number, (path, errors) in zip(sorted(found.devices), stats.items(), strict=True)
        }
        return replace(found, devices=devices, scrub=self.ask(btrfs, "scrub", "status", mount))

    def _mount_point(self, devices: set[str]) -> str:
        for line in _read(self.settings.proc_root / "self/mounts").splitlines():
            source, point, kind, *_ = [*line.split(" "), "", ""]
            point = re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), point)
            name = (self.settings.dev_root / source.removeprefix("/dev/")).resolve().name
            if kind == "btrfs" and name in devices and os.access(point, os.R_OK | os.X_OK):
                return point
        raise UnavailableError("this service may not open any place where it is mounted")


def _from_sysfs(folder: Path, name: str) -> FileSystem:
    """The kernel calls a device missing only if it was at the mount. A later loss breaks a link.

    Which id that link had is not known here, so the device with the most errors is taken.
    """
    links = sorted((folder / "devices").iterdir())
    own = {int(p.name): p for p in folder.glob("devinfo/*") if p.name.isdecimal()}
    devices = {
        number: Device(missing=_read(info / "missing") == "1", errors=_errors(info))
        for number, info in own.items()
    } or {number: Device() for number in range(1, len(links) + 1)}  # Before Linux 5.6.
    present = (number for number, each in devices.items() if not each.missing)
    worst_first = sorted(present, key=lambda number: -sum(devices[number].errors.values()))
    for number in worst_first[: sum(not link.exists() for link in links)]:
        devices[number] = replace(devices[number], missing=True)
    if len(links) == len(devices) == 1:
        devices = {n: replace(each, path=f"/dev/{links[0].name}") for n, each in devices.items()}
    uses = (
        p
        for kind in ("data", "metadata", "mixed")
        for p in folder.glob(f"allocation/{kind}/*/used_bytes")
    )
    used = {path: _read(path) != "0" for path in uses}
    profiles = [
        path.parent.name for path, is_used in used.items() if is_used or _is_sole(path, used)
    ]
    operation = _read(folder / "exclusive_operation")
    return FileSystem(
        name, devices, profiles, is_balancing=operation in ("balance", "device remove")
    )


def _is_sole(path: Path, used: dict[Path, bool]) -> bool:
    """An empty profile counts only where nothing else of its kind holds anything."""
    return not any(is_used and p.parents[1] == path.parents[1] for p, is_used in used.items())


def _errors(info: Path) -> dict[str, int]:
    found = re.findall(r"([a-z]+)_errs (\d{1,15})\b", _read(info / "error_stats"))
    return {kind: int(count) for kind, count in found}


def _read(file: Path) -> str:
    with suppress(OSError):
        return file.read_text(errors="replace").strip()
    return ""
