"""Finding the tools for RAID controllers: storcli or Dell's perccli, and HPE's ssacli."""

from datetime import timedelta

from driveward.plugin import Duration
from driveward_plugins._host.processes import find_tool
from driveward_plugins._host.tool_collector import ToolSettings

_NAMES = (
    *("storcli64", "storcli", "perccli64", "perccli", "storcli2", "perccli2"),
    *(f"/opt/MegaRAID/{name}/{name}64" for name in ("storcli", "perccli")),
    *(f"/opt/MegaRAID/{name}/{name}" for name in ("storcli2", "perccli2")),
)


class ControllerSettings(ToolSettings):
    interval: Duration = timedelta(minutes=5)
    path: str = ""
    timeout: Duration = timedelta(minutes=2)


def find_storcli(settings: ControllerSettings) -> str:
    names = [settings.path] if settings.path else _NAMES
    return find_tool(*names, fix="install it, or set collectors.storcli.path")


def find_ssacli(settings: ControllerSettings) -> str:
    names = [settings.path] if settings.path else ["ssacli", "hpssacli", "hpacucli"]
    return find_tool(*names, fix="install it, or set collectors.ssacli.path")
