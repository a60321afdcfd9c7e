"""Counting the kernel's complaints, each for the drive that had the name at that time.

The kernel names a drive by its disk, its ATA port, its SCSI address or its NVMe controller. Those
names hold from one attachment to the next, and never past a boot. So complaints are counted by
name until the name is given anew or the log is read to its end, and only then tied to a drive.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from driveward.plugin import Incident

_DISK = r"sd[a-z]+|nvme\d+(?:c\d+)?n\d+"
# With native multipath, a request fails on one path to a namespace: `nvme0c1n1` leads to `nvme0n1`.
_NVME_PATH = re.compile(r"c\d+(?=n\d+$)")
_ADDRESS = r"\d+:\d+:\d+:\d+"
# Only the block layer's line counts for a failed request: the drivers' lines tell of the same one.
_REQUEST = re.compile(rf"(?<!\S)(\S+) error, dev ({_DISK})\b")
# By the last word of the error's name in the kernel's table, to which new names keep coming.
_REQUEST_KINDS = {"medium": "medium_error", "supported": "unsupported_request"}
_MEDIUM = re.compile(r"\[(sd[a-z]+)\].*Sense Key : Medium Error")
_OTHERS = {
    "link_reset": re.compile(
        r"(ata\d+)(?:\.\d+)?: (?:hard|soft) resetting link|nvme (nvme\d+): controller is down"
    ),
    "timeout": re.compile(
        rf"nvme (nvme\d+): I/O .*\btimeout\b|sd ({_ADDRESS}): attempting task abort"
        r"|(?s:(ata\d+)\.\d+: .*Emask 0x\w+ \(timeout\))"
    ),
    "dropout": re.compile(
        r"nvme (nvme\d+): (?:Removing after probe|Disabling device after reset) failure"
        rf"|(ata\d+)\.\d+: (?:disable device|disabled$)|sd ({_ADDRESS}): Device offlined"
    ),
}
_FOUND = re.compile(rf"scsi ({_ADDRESS}): Direct-Access")
_NAMED = re.compile(rf"sd ({_ADDRESS}): \[(sd[a-z]+)\]")
_CONTROLLER = re.compile(r"nvme (nvme\d+): pci function")
_MOST_NAMES = 4096


class Holder(NamedTuple):
    """The drive behind a name."""

    device: str
    serial: str


@dataclass
class Ledger:
    """All that must outlast a run. `open` has the count and last time by name and then by kind."""

    cursor: str = ""
    boot: str = ""
    holders: dict[str, Holder] = field(default_factory=dict)
    open: dict[str, dict[str, tuple[int, float]]] = field(default_factory=dict)
    unnamed: list[str] = field(default_factory=list)
    bad_medium: str = ""

    def read(self, message: str, time: float, boot: str) -> list[Incident]:
        """Take one line of the log. Names that end with it give their incidents."""
        closed = []
        if boot != self.boot:
            closed = self._end({*self.holders, *self.open})
            self.boot, self.unnamed = boot, []
        if found := _FOUND.match(message):
            self.unnamed = [*self.unnamed[-_MOST_NAMES:], found[1]]
        elif (named := _NAMED.match(message)) and named[1] in self.unnamed:
            self.unnamed.remove(named[1])
            closed += self._end(set(named.groups()))
        elif controller := _CONTROLLER.match(message):
            closed += self._end({controller[1]})
        self._count(message, time)
        return closed

    def settle(self, present: Mapping[str, Holder]) -> list[Incident]:
        """The log is read to its end, so each name that is `present` is still as it was logged."""
        self.holders = {**present, **self.holders}
        incidents = [
            Incident(
                kind=kind,
                count=count,
                time=time,
                serial=holder.serial,
                device=holder.device if present.get(name) == holder else "",
            )
            for name, kinds in self.open.items()
            if (holder := self.holders.get(name))
            for kind, (count, time) in kinds.items()
        ]
        self.holders, self.open = {**self.holders, **present}, {}
        return incidents

    def _count(self, message: str, time: float) -> None:
        if medium := _MEDIUM.search(message):
            self.bad_medium = medium[1]
        elif request := _REQUEST.search(message):
            error = "medium" if self.bad_medium == request[2] else request[1]
            self._add(_NVME_PATH.sub("", request[2]), _REQUEST_KINDS.get(error, "io_error"), time)
            self.bad_medium = ""
        else:
            for kind, pattern in _OTHERS.items():
                if found := pattern.match(message):
                    self._add(next(filter(None, found.groups())), kind, time)

    def _add(self, name: str, kind: str, time: float) -> None:
        if name in self.open or len(self.open) < _MOST_NAMES:
            kinds = self.open.setdefault(name, {})
            kinds[kind] = (kinds.get(kind, (0, 0.0))[0] + 1, time)

    def _end(self, names: set[str]) -> list[Incident]:
        """Its other names end with it. What was logged of a drive that was never seen is lost."""
        leaving = {self.holders[name] for name in names if name in self.holders}
        names |= {name for name, holder in self.holders.items() if holder in leaving}
        ended = [(self.holders.pop(name, None), self.open.pop(name, {})) for name in sorted(names)]
        return [
            Incident(kind=kind, count=count, time=time, serial=holder.serial)
            for holder, kinds in ended
            if holder and holder.serial
            for kind, (count, time) in kinds.items()
        ]
