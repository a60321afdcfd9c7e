"""What the collectors that ask one program have in common."""

from abc import ABC
from datetime import timedelta

from driveward.plugin import Collector, CollectorSettings, Duration
from driveward_plugins._host.processes import Processes, run_tool


class ToolSettings(CollectorSettings):
    interval: Duration = timedelta(minutes=2)
    timeout: Duration = timedelta(seconds=60)


class ToolCollector(Collector, ABC):
    def __init__(self, settings: ToolSettings) -> None:
        super().__init__(settings)
        seconds = settings.timeout.total_seconds()
        self._processes = Processes(parallel=1, timeout_seconds=seconds)

    def ask(self, *command: str) -> str:
        """What it prints. `PluginError` if it hangs."""
        return run_tool(self._processes, command)[0]

    def close(self) -> None:
        self._processes.close()
