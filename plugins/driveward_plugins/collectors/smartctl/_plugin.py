import time
from collections.abc import Iterator

from driveward.plugin import (
    Collector,
    NoReading,
    Observation,
    PluginError,
    Reading,
    Series,
    UnavailableError,
)
from driveward_plugins._formats.smartctl.document import GarbledError, NoJsonError, read_document
from driveward_plugins._formats.smartctl.parse import ASLEEP_STATUS
from driveward_plugins._host.smartctl_discovery import Device, read_scan
from driveward_plugins._host.smartctl_memory import PollMemory
from driveward_plugins._host.smartctl_poller import Answer, Poller
from driveward_plugins.collectors.smartctl._exporter import METRICS, Exporter
from driveward_plugins.collectors.smartctl._farm import FarmLogs
from driveward_plugins.collectors.smartctl._self_tests import SelfTests
from driveward_plugins.collectors.smartctl._settings import SmartctlSettings

# SAS drives keep their error counters in the error log. `ssd` is the standard wear statistic.
_REPORT = ("--json", "-i", "-H", "-c", "-A", "-l", "error", "-l", "selftest", "-l", "ssd")


class SmartctlCollector(Collector):
    """Scans for devices in every round, and then asks each drive once."""

    settings: SmartctlSettings
    metrics = METRICS

    def __init__(self, settings: SmartctlSettings) -> None:
        super().__init__(settings)
        self.poller = Poller(settings, "smartctl", f"standby,{ASLEEP_STATUS}")
        self._exporter = Exporter()
        self._scanned: list[Device] = []

    def collect(self) -> Iterator[Observation | Series]:
        problem = self._scan()
        memory = PollMemory(self.checkpoint, now := time.time())
        farm = FarmLogs(memory.notebook("farm"), now)
        tests = SelfTests(self.settings, memory.notebook("self_tests"), now)

        def amended(poll: Reading | NoReading) -> Reading | NoReading:
            return tests.amend(farm.amend(poll)) if isinstance(poll, Reading) else poll

        answers, held = [], []
        for answer in self.poller.poll(self._scanned, _REPORT, read_document, memory):
            if tests.observe(answer) | farm.is_due(answer):
                held.append(answer)
            else:
                yield amended(answer.poll)
            if self.settings.exporter_metrics:
                answers.append(answer)
        try:
            farm.read(self.poller, held)
            tests.take_turns(self.poller, self.stored_arrays)
        except PluginError as error:  # The readings are good all the same.
            problem = problem or str(error)
        yield from (amended(answer.poll) for answer in held)
        yield from memory.changes()
        if self.settings.exporter_metrics:
            yield from self._exporter.series(answers)
        if problem:
            raise PluginError(problem)

    def look(self) -> list[Answer]:
        """One poll for a command, which stores nothing and starts no scheduled test."""
        if problem := self._scan():
            raise PluginError(problem)
        return list(self.poller.poll(self._scanned, _REPORT, read_document, PollMemory("", 0.0)))

    def close(self) -> None:
        self.poller.close()

    def _scan(self) -> str:
        """What went wrong, if anything did. The devices of the last good scan then stay."""
        try:
            self._scanned = read_scan(read_document(self.poller.ask("--json", "--scan").output))
        except NoJsonError as error:
            raise UnavailableError(
                f"smartctl {error}: rename [collectors.smartctl] to [collectors.pysmart]"
            ) from error
        except GarbledError as error:
            return f'"smartctl --scan" {error}'
        return ""
