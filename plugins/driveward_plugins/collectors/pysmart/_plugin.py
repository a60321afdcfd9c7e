import time
from collections.abc import Iterator
from functools import partial

from driveward.plugin import Collector, Observation, PluginError, UnavailableError
from driveward_plugins._formats.smartctl.document import (
    GarbledError,
    Node,
    NoJsonError,
    read_document,
    unexpected,
)
from driveward_plugins._formats.smartctl.text import scan_document
from driveward_plugins._host.smartctl_discovery import Device, PollSettings, read_scan
from driveward_plugins._host.smartctl_memory import PollMemory
from driveward_plugins._host.smartctl_poller import Poller
from driveward_plugins.collectors.pysmart._figures import PySmart, read_report

# Before 7.0, a SAS drive's power-on time is only in the background scan log.
_REPORT = ("--all", "-l", "background", "-l", "ssd")


class PySmartCollector(Collector):
    """Runs where the smartctl collector cannot, and wherever the config sets one of its keys."""

    settings: PollSettings

    def __init__(self, settings: PollSettings) -> None:
        super().__init__(settings)
        # Releases before 6.6 take no exit status here. Their message tells sleep from a fault.
        self._poller = Poller(settings, "pysmart", "standby")
        self._scanned: list[Device] = []

    def collect(self) -> Iterator[Observation]:
        if not self.settings.model_fields_set and not self._lacks_json():
            raise UnavailableError(
                "is not needed with this smartctl; to run it anyway, set enabled = true"
            )
        read = partial(read_report, PySmart())
        scan_problem = self._scan()
        memory = PollMemory(self.checkpoint, time.time())
        for answer in self._poller.poll(self._scanned, _REPORT, read, memory):
            yield answer.poll
        yield from memory.changes()
        if scan_problem:
            raise PluginError(f'"smartctl --scan" {scan_problem}')

    def close(self) -> None:
        self._poller.close()

    def _lacks_json(self) -> bool:
        """Asked in every round, so that an upgrade hands the drives back."""
        try:
            read_document(self._poller.ask("--json", "--version").output)
        except GarbledError as error:
            return isinstance(error, NoJsonError)
        return False

    def _scan(self) -> str:
        """What went wrong, if anything did. The devices of the last good scan then stay."""
        try:
            result = self._poller.ask("--scan")
            text = result.output.decode(errors="replace")
            if result.status:
                raise unexpected(text, "devices")
            self._scanned = read_scan(Node(scan_document(text)))
        except GarbledError as error:
            return str(error)
        return ""
