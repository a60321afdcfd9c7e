from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from driveward.plugin import (
    Array,
    PluginError,
    UnavailableError,
)
from driveward_plugins._formats.storcli import replies
from driveward_plugins._formats.storcli.groups import read_groups
from driveward_plugins._formats.storcli.replies import Details, Reply
from driveward_plugins._host.controllers import ControllerSettings, find_storcli
from driveward_plugins._host.tool_collector import ToolCollector


class StorcliCollector(ToolCollector):
    settings: ControllerSettings

    def collect(self) -> Iterator[Array]:
        tool = find_storcli(self.settings)
        complaints = []
        for reply in self._ask(tool, "/call", "show"):
            if not (reply.data and reply.controller.isdecimal()):
                complaints.append(reply.complaint or "it gave no data")
                continue
            yield from self._groups(tool, reply)
        if complaints:
            absent = "no controller found" in complaints[0].lower()
            raise (UnavailableError if absent else PluginError)(f"storcli: {complaints[0]}")

    def _groups(self, tool: str, reply: Reply) -> Iterator[Array]:
        """Drives in no enclosure have no `eall` in their path, and one controller can have both."""
        bare = list(read_groups(reply, {}, {}))
        members = [member for array in bare for member in array.members if member.slot]
        details, progress = dict[str, Details](), dict[str, float]()
        for path in sorted({"sall" if m.slot.startswith(":") else "eall/sall" for m in members}):
            drives = f"/c{reply.controller}/{path}"
            # The layout is worth having even if the details are not to be had.
            with suppress(PluginError):
                details |= replies.details(self._ask(tool, drives, "show", "all")[0])
                if any(array.activity for array in bare):
                    progress |= replies.progress(self._ask(tool, drives, "show", "rebuild")[0])
        return read_groups(reply, details, progress)

    def _ask(self, tool: str, *words: str) -> list[Reply]:
        # Unless it is told not to, it writes a log into the working directory.
        output = self.ask(tool, *words, "J", "nolog")
        try:
            return replies.read_replies(output) or [Reply("", None, "no controller found")]
        except ValueError as error:
            raise PluginError(f"{Path(tool).name} {error}") from None
