"""Asking each drive once, whatever form smartctl answers in."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from driveward.plugin import NoReading, Reading
from driveward_plugins._formats.smartctl.document import NOTHING, GarbledError, Node
from driveward_plugins._formats.smartctl.parse import parse
from driveward_plugins._host.bays import Bays
from driveward_plugins._host.processes import Processes, Result, find_tool
from driveward_plugins._host.smartctl_discovery import Device, PollSettings, find_drives
from driveward_plugins._host.smartctl_memory import PollMemory


class Answer(NamedTuple):
    device: Device
    document: Node
    poll: Reading | NoReading


class Poller:
    """`section` is the collector's name in the config, and `standby` its value for `-n`."""

    def __init__(self, settings: PollSettings, section: str, standby: str) -> None:
        self._settings = settings
        self._section = section
        self._standby = standby
        self._processes = Processes(
            parallel=settings.parallel, timeout_seconds=settings.timeout.total_seconds()
        )

    def ask(self, *options: str) -> Result:
        """One run that concerns no device. Raise `GarbledError` unless it ends by itself."""
        ran = dict(self._processes.run({"": [*self._program(), *options]}))
        result = ran.get("", Result(problem="was stopped"))
        if result.problem:
            raise GarbledError(result.problem)
        return result

    def poll(
        self,
        scanned: Sequence[Device],
        options: Sequence[str],
        read: Callable[[bytes], Node],
        memory: PollMemory,
    ) -> Iterator[Answer]:
        """An answer for each path. A drive's next path is asked only where one has failed."""
        command = [*self._program(), *options]
        drives, bays = find_drives(scanned, self._settings), Bays(self._settings.sys_root)
        while drives:
            asked = {paths[0].name: paths for paths in drives}
            commands = {
                name: [*command, *self._unless_asleep(device, memory), *_address(device)]
                for name, (device, *_) in asked.items()
            }
            drives = []
            for name, result in self._processes.run(commands):
                device, *others = asked[name]
                bay = None if device.port else bays.of_device(device.path)
                _, document, poll = _answer(device, result, read, bay.name if bay else "")
                yield Answer(device, document, poll := memory.weigh(poll, document))
                if others and isinstance(poll, NoReading) and not poll.asleep:
                    drives.append(others)
                    continue
                for other in others:
                    same = replace(poll, device=other.name, location=other.location)
                    yield Answer(other, document, same)

    def tell(self, orders: Mapping[Device, Sequence[str]]) -> Iterator[tuple[Device, Result]]:
        """Run smartctl with each device's own options."""
        devices = {device.name: device for device in orders}
        commands = {d.name: [*self._program(), *own, *_address(d)] for d, own in orders.items()}
        return ((devices[name], result) for name, result in self._processes.run(commands))

    def close(self) -> None:
        self._processes.close()

    def _unless_asleep(self, device: Device, memory: PollMemory) -> list[str]:
        overdue = memory.has_slept_for(device.name, self._settings.wake_after)
        return [] if self._settings.wake or device.wake or overdue else ["-n", self._standby]

    def _program(self) -> list[str]:
        section = f"collectors.{self._section}"
        smartctl = find_tool(
            self._settings.path, fix=f"install smartmontools, or set {section}.path"
        )
        if not self._settings.sudo:
            return [smartctl]
        return [find_tool("sudo", fix=f"install it, or unset {section}.sudo"), "-n", smartctl]


def _address(device: Device) -> list[str]:
    return [device.path] if device.type == "auto" else ["-d", device.type, device.path]


def _answer(
    device: Device, result: Result, read: Callable[[bytes], Node], slot: str = ""
) -> Answer:
    try:
        if result.problem:
            raise GarbledError(result.problem)
        document = read(result.output)
    except GarbledError as error:
        return Answer(
            device,
            NOTHING,
            NoReading(
                device=device.name, location=device.location, slot=slot, reason=f"smartctl {error}"
            ),
        )
    return Answer(
        device,
        document,
        parse(document, result.status, device=device.name, location=device.location, slot=slot),
    )
