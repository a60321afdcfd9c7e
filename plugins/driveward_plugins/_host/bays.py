"""The bays that sysfs knows, of SES enclosures and of PCIe slots, and their lights."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

_PCI_ADDRESS = re.compile(r"[0-9a-f]{4,}:[0-9a-f]{2}:[0-9a-f]{2}(?=\.\d)")


class Bay(NamedTuple):
    """Writing 1 to its `light` turns that on. Not every bay has the file."""

    name: str
    light: Path


class Bays:
    def __init__(self, sys_root: Path) -> None:
        self._sys_root = sys_root

    def of_device(self, device: str) -> Bay | None:
        """`device` is a disk, such as /dev/sda, or an NVMe controller."""
        name = device.rpartition("/")[2]
        if re.fullmatch(r"nvme\d+", name):
            path = os.path.realpath(self._sys_root / "class/nvme" / name) if self._pci_slots else ""
            return self._pci_slots.get("".join(_PCI_ADDRESS.findall(path)[-1:]))
        folder = f"{self._sys_root}/block/{name}/device"
        with suppress(OSError, ValueError):
            for link in os.listdir(folder):  # noqa: PTH208 - a Path costs more than the listing
                if link.startswith("enclosure_device:"):
                    return _in_enclosure(Path(folder, link).resolve())
        return None

    def named(self, name: str) -> Bay | None:
        """Even if it is empty, or its drive is dead."""
        return next((bay for bay in self._all() if bay.name == name), None)

    def _all(self) -> Iterator[Bay]:
        yield from self._pci_slots.values()
        for light in sorted(self._sys_root.glob("class/enclosure/*/*/locate")):
            yield _in_enclosure(light.parent)

    @cached_property
    def _pci_slots(self) -> dict[str, Bay]:
        folders = (file.parent for file in self._sys_root.glob("bus/pci/slots/*/address"))
        return {
            address: Bay(f"PCIe slot {folder.name}", folder / "attention")
            for folder in folders
            if (address := _read(folder / "address"))
        }


def _in_enclosure(component: Path) -> Bay:
    """The component's name is the enclosure's own, and most likely what is printed on the bay."""
    name = component.name.removeprefix("enclosure_device:").strip()
    slot = f"slot {name}" if name.isdigit() else name
    enclosure = _read(component.parent / "id").removeprefix("0x")
    return Bay(f"{slot} of enclosure {enclosure}" if enclosure else slot, component / "locate")


def _read(file: Path) -> str:
    with suppress(OSError, ValueError):
        return file.read_text().strip()
    return ""
