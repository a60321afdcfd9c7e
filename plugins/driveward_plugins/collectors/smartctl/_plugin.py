import time
from collections.abc import Iterator

from driveward.plugin import Collector, Observation, PluginError, Series, UnavailableError
from driveward_plugins._formats.smartctl.document import GarbledError, NoJsonError, read_document
from driveward_plugins._formats.smartctl.parse import ASLEEP_STATUS
from driveward_plugins._host.smartctl_discovery import Device, PollSettings, read_scan
from driveward_plugins._host.smartctl_memory import PollMemory
from driveward_plugins._host.smartctl_poller import Poller
from driveward_plugins.collectors.smartctl._exporter import METRICS, Exporter

# SAS drives keep their error counters in the error log. `ssd` is the standard wear statistic.
_REPORT = ("--json", "-i", "-H", "-A", "-l", "error", "-l", "selftest", "-l", "ssd")


class SmartctlSettings(PollSettings):
    exporter_metrics: bool = False


class SmartctlCollector(Collector):
    """Scans for devices in every round, and then asks each drive once."""

    settings: SmartctlSettings
    metrics = METRICS

    def __init__(self, settings: SmartctlSettings) -> None:
        super().__init__(settings)
        self._poller = Poller(settings, "smartctl", f"standby,{ASLEEP_STATUS}")
        self._exporter = Exporter()
        self._scanned: list[Device] = []

    def collect(self) -> Iterator[Observation | Series]:
        scan_problem = self._scan()
        answers, memory = [], PollMemory(self.checkpoint, time.time())
        for answer in self._poller.poll(self._scanned, _REPORT, read_document, memory):
            yield answer.poll
            if self.settings.exporter_metrics:
                answers.append(answer)
        yield from memory.changes()
        if self.settings.exporter_metrics:
            yield from self._exporter.series(answers)
        if scan_problem:
            raise PluginError(f'"smartctl --scan" {scan_problem}')

    def close(self) -> None:
        self._poller.close()

    def _scan(self) -> str:
        """What went wrong, if anything did. The devices of the last good scan then stay."""
        try:
            self._scanned = read_scan(read_document(self._poller.ask("--json", "--scan").output))
        except NoJsonError as error:
            raise UnavailableError(
                f"smartctl {error}: rename [collectors.smartctl] to [collectors.pysmart]"
            ) from error
        except GarbledError as error:
            return str(error)
        return ""
