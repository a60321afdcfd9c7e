"""Which devices there are, and what can be known of them without touching them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from driveward_plugins.collectors.smartctl._document import GarbledError, read_document


@dataclass(frozen=True)
class Device:
    """A path to a drive. `type` is smartctl's `-d`, and `slot` a name that outlasts a reboot."""

    path: str
    type: str
    slot: str = ""

    @property
    def name(self) -> str:
        """Behind a RAID controller, the path alone is the same for every drive."""
        return f"{self.path}:{self.type}" if "," in self.type else self.path

    @property
    def location(self) -> str:
        return self.slot and self.slot + self.name.removeprefix(self.path)


def read_scan(output: bytes, *, dev_root: Path, sys_root: Path) -> list[Device]:
    """Read `--scan`. Unlike `--scan-open` it opens no drive, so none wakes or holds it up."""
    document = read_document(output)
    if not document["smartctl"] and not document["devices"]:
        raise GarbledError("printed JSON that is not a list of devices")
    if document["smartctl"]["exit_status"].number:
        messages = (message["string"].text for message in document["smartctl"]["messages"])
        raise GarbledError(f"failed: {'; '.join(messages) or 'it gave no reason'}")
    slots, devices = _slots(dev_root), []
    for entry in document["devices"]:
        path = entry["name"].text
        if not path or path.startswith("-"):
            raise GarbledError(f"listed {path!r}, which is not a device")
        kind = _settle_type(path, entry["type"].text, sys_root)
        devices.append(Device(path, kind, _slot(path, slots)))
    return devices


def _settle_type(path: str, scanned: str, sys_root: Path) -> str:
    """The scan calls every /dev/sdX `scsi`, and a SATA disk read as such gives no attributes.

    smartctl can work the type out, but may wake the disk in doing so. The kernel knows it already.
    """
    if scanned not in ("scsi", ""):
        return scanned
    with suppress(OSError, ValueError):
        vendor = sys_root / "block" / Path(path).name / "device/vendor"
        if vendor.read_bytes().strip() == b"ATA":
            return "sat"
    return "auto"


def _slots(dev_root: Path) -> dict[str, str]:
    """Each device's name in disk/by-path, by its kernel name."""
    try:
        links = sorted((dev_root / "disk/by-path").iterdir(), reverse=True)
        return {link.readlink().name: link.name for link in links}
    except OSError:
        return {}


def _slot(path: str, slots: Mapping[str, str]) -> str:
    name = Path(path).name
    return slots.get(name) or slots.get(f"{name}n1", "")  # NVMe links lead to a namespace.
