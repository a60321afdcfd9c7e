from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

from pydantic import Field

from driveward.plugin import (
    Collector,
    CollectorSettings,
    Duration,
    NoReading,
    Observation,
    PluginError,
)
from driveward_plugins.collectors._processes import Processes
from driveward_plugins.collectors._tools import find_tool
from driveward_plugins.collectors.smartctl._discovery import Device, read_scan
from driveward_plugins.collectors.smartctl._document import GarbledError
from driveward_plugins.collectors.smartctl._parse import ASLEEP_STATUS, parse

_INSTALL = "install smartmontools, or set collectors.smartctl.path"


class SmartctlSettings(CollectorSettings):
    path: str = Field("smartctl", min_length=1)
    timeout: Duration = timedelta(seconds=30)
    parallel: int = Field(8, ge=1, le=256)
    wake: bool = False
    dev_root: Path = Path("/dev")
    sys_root: Path = Path("/sys")


class SmartctlCollector(Collector):
    """Scans for devices in every round, and then asks each once."""

    settings: SmartctlSettings

    def __init__(self, settings: SmartctlSettings) -> None:
        super().__init__(settings)
        self._processes = Processes(
            parallel=settings.parallel, timeout_seconds=settings.timeout.total_seconds()
        )
        self._devices: dict[str, Device] = {}

    def collect(self) -> Iterator[Observation]:
        smartctl = find_tool(self.settings.path, fix=_INSTALL)
        scan_problem = self._scan(smartctl)
        commands = {name: self._poll(smartctl, device) for name, device in self._devices.items()}
        for name, result in self._processes.run(commands):
            location = self._devices[name].location
            if result.problem:
                yield NoReading(device=name, location=location, reason=f"smartctl {result.problem}")
            else:
                yield parse(result.output, result.status, device=name, location=location)
        if scan_problem:
            raise PluginError(f"`smartctl --scan` {scan_problem}")

    def close(self) -> None:
        self._processes.close()

    def _scan(self, smartctl: str) -> str:
        """What went wrong, if anything did. The devices of the last good scan then stay."""
        for _, result in self._processes.run({"--scan": [smartctl, "--json", "--scan"]}):
            if result.problem:
                return result.problem
            try:
                found = read_scan(
                    result.output, dev_root=self.settings.dev_root, sys_root=self.settings.sys_root
                )
            except GarbledError as error:
                return str(error)
            self._devices = {device.name: device for device in found}
        return ""

    def _poll(self, smartctl: str, device: Device) -> list[str]:
        standby = [] if self.settings.wake else ["-n", f"standby,{ASLEEP_STATUS}"]
        kind = [] if device.type == "auto" else ["-d", device.type]
        # SAS drives keep their error counters in the error log.
        return [smartctl, "--json", "-i", "-H", "-A", "-l", "error", *standby, *kind, device.path]
