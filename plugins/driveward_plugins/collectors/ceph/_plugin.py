import tempfile
from collections.abc import Iterator
from pathlib import Path

from pydantic import Field

from driveward.plugin import Array, PluginError, SecretFile
from driveward_plugins._formats.ceph import Report, is_report
from driveward_plugins._host.processes import find_tool
from driveward_plugins._host.tool_collector import ToolCollector, ToolSettings
from driveward_plugins._wording import last_line


class CephSettings(ToolSettings):
    path: str = Field("ceph", min_length=1)
    conf: Path | None = None
    user: str = ""
    keyring_file: SecretFile | None = None


class CephCollector(ToolCollector):
    """It runs only where it is asked for, or every node would alert on the same pools."""

    settings: CephSettings
    opt_in = True

    def collect(self) -> Iterator[Array]:
        return self.report().pools()

    def report(self) -> Report:
        settings = self.settings
        ceph = find_tool(settings.path, fix="install ceph-common, or set collectors.ceph.path")
        given = {"conf": settings.conf, "id": settings.user, "keyring": settings.keyring_file}
        options = [f"--{key}={value}" for key, value in given.items() if value]
        # ceph makes the pipe of its standard error non-blocking, which cuts a long report off.
        with tempfile.NamedTemporaryFile("r", errors="replace", prefix="driveward-ceph-") as file:
            said, output = self.ask(ceph, *options, "report", "-o", file.name), file.read()
        if not is_report(output):
            raise PluginError(f"ceph gave no report, but printed {last_line(said)}")
        try:
            return Report(output)
        except ValueError as error:
            raise PluginError(f"ceph {error}") from None
