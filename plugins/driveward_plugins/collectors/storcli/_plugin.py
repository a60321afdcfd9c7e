from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from driveward.plugin import (
    Array,
    Collector,
    CollectorSettings,
    Duration,
    PluginError,
    UnavailableError,
)
from driveward_plugins._formats import storcli
from driveward_plugins._host.processes import Processes, find_tool, run_tool

_NAMES = (
    *("storcli64", "storcli", "perccli64", "perccli", "storcli2", "perccli2"),
    *(f"/opt/MegaRAID/{name}/{name}64" for name in ("storcli", "perccli")),
    *(f"/opt/MegaRAID/{name}/{name}" for name in ("storcli2", "perccli2")),
)


class StorcliSettings(CollectorSettings):
    interval: Duration = timedelta(minutes=5)
    path: str = ""
    timeout: Duration = timedelta(minutes=2)


class StorcliCollector(Collector):
    settings: StorcliSettings

    def __init__(self, settings: StorcliSettings) -> None:
        super().__init__(settings)
        self._processes = Processes(parallel=1, timeout_seconds=settings.timeout.total_seconds())

    def collect(self) -> Iterator[Array]:
        names = [self.settings.path] if self.settings.path else _NAMES
        tool = find_tool(*names, fix="install it, or set collectors.storcli.path")
        complaints = []
        for reply in self._ask(tool, "/call", "show"):
            if not reply.data:
                complaints.append(reply.complaint or "it gave no data")
                continue
            drives = f"/c{int(reply.controller)}/eall/sall"
            serials, progress = dict[str, str](), dict[str, float]()
            # The layout is worth having even if the details are not to be had.
            with suppress(PluginError):
                serials = storcli.serials(self._ask(tool, drives, "show", "all")[0])
                if any(array.activity for array in storcli.read_groups(reply, {}, {})):
                    progress = storcli.progress(self._ask(tool, drives, "show", "rebuild")[0])
            yield from storcli.read_groups(reply, serials, progress)
        if complaints:
            absent = "no controller found" in complaints[0].lower()
            raise (UnavailableError if absent else PluginError)(f"storcli: {complaints[0]}")

    def close(self) -> None:
        self._processes.close()

    def _ask(self, tool: str, *words: str) -> list[storcli.Reply]:
        # Unless it is told not to, it writes a log into the working directory.
        output, _ = run_tool(self._processes, [tool, *words, "J", "nolog"])
        try:
            return storcli.read_replies(output) or [storcli.Reply("", None, "no controller found")]
        except ValueError as error:
            raise PluginError(f"{Path(tool).name} {error}") from None
