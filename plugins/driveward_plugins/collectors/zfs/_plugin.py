from collections.abc import Iterator

from pydantic import Field

from driveward.plugin import Array, PluginError, UnavailableError
from driveward_plugins._formats.zpool.text_status import is_status_text, read_status_text
from driveward_plugins._host.block_devices import Blocks, BlockSettings
from driveward_plugins._host.processes import find_tool
from driveward_plugins._host.tool_collector import ToolCollector, ToolSettings
from driveward_plugins._wording import last_line


class ZfsSettings(ToolSettings, BlockSettings):
    path: str = Field("zpool", min_length=1)


class ZfsCollector(ToolCollector):
    """It asks for text, which every release has, and which alone marks a sequential rebuild."""

    settings: ZfsSettings

    def collect(self) -> Iterator[Array]:
        zpool = find_tool(self.settings.path, fix="install ZFS, or set collectors.zfs.path")
        output = self.ask(zpool, "status", "-P")
        if "modules are not loaded" in output or "modules cannot be auto-loaded" in output:
            raise UnavailableError("the ZFS modules are not loaded")
        if not is_status_text(output) and "no pools available" not in output:
            raise PluginError(f'"zpool status" listed no pool, but printed {last_line(output)}')
        blocks = Blocks(self.settings.dev_root, self.settings.sys_root)
        return map(blocks.identify, read_status_text(output))
