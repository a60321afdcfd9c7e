import re
from collections.abc import Iterator

from driveward.plugin import Array, PluginError, UnavailableError
from driveward_plugins._formats.ssacli import is_config, read_config
from driveward_plugins._host.controllers import ControllerSettings, find_ssacli
from driveward_plugins._host.tool_collector import ToolCollector
from driveward_plugins._wording import last_line


class SsacliCollector(ToolCollector):
    settings: ControllerSettings

    def collect(self) -> Iterator[Array]:
        output = self.ask(find_ssacli(self.settings), "ctrl", "all", "show", "config", "detail")
        if is_config(output):
            return read_config(output)
        if absent := re.search("(?i)no controllers detected|administrator rights", output):
            raise UnavailableError(f"ssacli says: {absent[0]}")
        raise PluginError(f"ssacli listed no controller, but printed {last_line(output)}")
