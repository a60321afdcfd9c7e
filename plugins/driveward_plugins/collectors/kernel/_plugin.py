import json
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from datetime import timedelta
from pathlib import Path

from pydantic import Field

from driveward.plugin import (
    Checkpoint,
    Collector,
    Duration,
    Incident,
    PluginError,
    UnavailableError,
)
from driveward_plugins._host.block_devices import Blocks, BlockSettings
from driveward_plugins._host.processes import MAX_OUTPUT_BYTES, Processes, find_tool
from driveward_plugins._wording import last_line
from driveward_plugins.collectors.kernel._ledger import Holder, Ledger

_MOST_READS = 8


class KernelSettings(BlockSettings):
    interval: Duration = timedelta(minutes=2)
    path: str = Field("journalctl", min_length=1)
    timeout: Duration = timedelta(seconds=60)
    journal_dir: Path | None = None
    proc_root: Path = Path("/proc")


class KernelCollector(Collector):
    """Its first run starts at this boot. In a flood, what is over one run's share waits."""

    settings: KernelSettings

    def __init__(self, settings: KernelSettings) -> None:
        super().__init__(settings)
        self._processes = Processes(parallel=1, timeout_seconds=settings.timeout.total_seconds())

    def collect(self) -> list[Incident | Checkpoint]:
        """All at once: an incident that was stored without its checkpoint would count twice."""
        journalctl = find_tool(self.settings.path, fix="this needs systemd's journal")
        ledger, boot, before = self._ledger(), self._boot(), self._holders()
        incidents: list[Incident] = []
        for _ in range(_MOST_READS):
            output, is_all = self._read(journalctl, ledger.cursor, boot)
            for cursor, message, time, its_boot in _entries(output):
                incidents += ledger.read(message, time, its_boot)
                ledger.cursor = cursor
            if is_all:
                # A drive that came or went meanwhile may not be in what was read.
                steady = dict(before.items() & self._holders().items())
                incidents += ledger.settle(steady if ledger.boot == boot else {})
                break
        return [*incidents, Checkpoint(json.dumps(asdict(ledger), sort_keys=True))]

    def close(self) -> None:
        self._processes.close()

    def _ledger(self) -> Ledger:
        saved = json.loads(self.checkpoint or "{}")
        holders = {name: Holder(*each) for name, each in saved.get("holders", {}).items()}
        return Ledger(**saved | {"holders": holders})

    def _boot(self) -> str:
        path = self.settings.proc_root / "sys/kernel/random/boot_id"
        try:
            return path.read_text().strip().replace("-", "")
        except OSError as error:
            raise UnavailableError(f"{path}: {error.strerror}") from None

    def _holders(self) -> dict[str, Holder]:
        """A name that several drives share, such as a port with a multiplier, is none of them."""
        blocks, found = Blocks(self.settings.dev_root, self.settings.sys_root), defaultdict(set)
        for disk in blocks.disks():
            if disk.startswith(("sd", "nvme")):
                holder = Holder(blocks.device(disk), blocks.serial(disk))
                path = (self.settings.sys_root / "block" / disk).resolve()
                ports = re.findall(r"(?<=/)(ata\d+|\d+:\d+:\d+:\d+)(?=/)", str(path))
                for name in (disk, Path(holder.device).name, *ports):
                    found[name].add(holder)
        return {name: holders.pop() for name, holders in found.items() if len(holders) == 1}

    def _read(self, journalctl: str, cursor: str, boot: str) -> tuple[str, bool]:
        """The next part of the log, and whether it is the last."""
        command = [journalctl, "--no-pager", "--output=json", "--output-fields=MESSAGE"]
        if self.settings.journal_dir:
            command.append(f"--directory={self.settings.journal_dir}")
        command += [
            f"--after-cursor={cursor}" if cursor else f"_BOOT_ID={boot}",
            "_TRANSPORT=kernel",
        ]
        for _, result in self._processes.run({journalctl: command}):
            output = result.output.decode(errors="replace")
            if len(result.output) > MAX_OUTPUT_BYTES:
                return output, False
            if not (cursor or result.problem or "__CURSOR" in output):
                raise UnavailableError("this user can read no kernel message of this boot")
            if result.problem or result.status:
                cause = result.problem or f"failed: {last_line(output)}"
                raise PluginError(f"journalctl {cause}")
            return output, True
        raise PluginError("it was stopped")


def _entries(output: str) -> Iterator[tuple[str, str, float, str]]:
    """journalctl's own remarks, and a line that was cut off, are no entries."""
    for line in output.split("\n"):
        with suppress(ValueError, KeyError, TypeError, OverflowError, RecursionError):
            entry = json.loads(line)
            message = entry.get("MESSAGE") if isinstance(entry, dict) else None
            time = int(entry["__REALTIME_TIMESTAMP"]) / 1e6
            text = message if isinstance(message, str) else ""
            cursor, boot = entry["__CURSOR"], entry["_BOOT_ID"]
            if isinstance(cursor, str) and isinstance(boot, str):
                yield cursor, text, time, boot
