from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

from driveward.plugin import Array, Collector, Duration, PluginError, UnavailableError
from driveward_plugins.collectors._block import Blocks, BlockSettings
from driveward_plugins.collectors._processes import MAX_OUTPUT_BYTES
from driveward_plugins.collectors._tools import last_line
from driveward_plugins.collectors.md._mdstat import is_mdstat, read_mdstat
from driveward_plugins.collectors.md._sysfs import read_details


class MdSettings(BlockSettings):
    interval: Duration = timedelta(minutes=1)
    proc_root: Path = Path("/proc")


class MdCollector(Collector):
    settings: MdSettings

    def collect(self) -> Iterator[Array]:
        path = self.settings.proc_root / "mdstat"
        try:
            with path.open(errors="replace") as file:
                text = file.read(MAX_OUTPUT_BYTES + 1)
        except FileNotFoundError:
            raise UnavailableError(f"there is no {path}: the md driver is not loaded") from None
        except OSError as error:
            raise PluginError(f"{path}: {error.strerror}") from None
        if len(text) > MAX_OUTPUT_BYTES:
            raise PluginError(f"{path} is over {MAX_OUTPUT_BYTES // 2**20} MiB")
        if not is_mdstat(text):
            raise PluginError(f"{path} is not an mdstat: it has {last_line(text)}")
        blocks = Blocks(self.settings.dev_root, self.settings.sys_root)
        return map(blocks.identify, read_mdstat(text, read_details(self.settings.sys_root)))
