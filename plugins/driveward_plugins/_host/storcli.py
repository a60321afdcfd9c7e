"""Finding storcli, or Dell's perccli, on this host."""

from datetime import timedelta

from driveward.plugin import CollectorSettings, Duration
from driveward_plugins._host.processes import find_tool

_NAMES = (
    *("storcli64", "storcli", "perccli64", "perccli", "storcli2", "perccli2"),
    *(f"/opt/MegaRAID/{name}/{name}64" for name in ("storcli", "perccli")),
    *(f"/opt/MegaRAID/{name}/{name}" for name in ("storcli2", "perccli2")),
)


class StorcliSettings(CollectorSettings):
    interval: Duration = timedelta(minutes=5)
    path: str = ""
    timeout: Duration = timedelta(minutes=2)


def find_storcli(settings: StorcliSettings) -> str:
    names = [settings.path] if settings.path else _NAMES
    return find_tool(*names, fix="install it, or set collectors.storcli.path")
