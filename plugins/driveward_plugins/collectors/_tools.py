"""Finding and running the program behind a collector."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from driveward.plugin import PluginError, UnavailableError
from driveward_plugins.collectors._processes import Processes

# Not on the PATH of a user other than root, on Debian.
_SYSTEM_DIRS = ("/usr/local/sbin", "/usr/sbin", "/sbin")


def find_tool(*names: str, fix: str) -> str:
    """The first of these programs that there is. `fix` tells the user what to do without one."""
    search = os.pathsep.join([os.environ.get("PATH", os.defpath), *_SYSTEM_DIRS])
    for name in names:
        if found := shutil.which(name, path=search):
            return found
    raise UnavailableError(f"cannot run {names[0]}: {fix}")


def run_tool(processes: Processes, command: Sequence[str]) -> tuple[str, int]:
    """Its output and exit status. `PluginError` if it did not end by itself."""
    for _, result in processes.run({command[0]: command}):
        if result.problem:
            raise PluginError(f"{Path(command[0]).name} {result.problem}")
        return result.output.decode(errors="replace"), result.status
    raise PluginError("it was stopped")


def last_line(output: str) -> str:
    """What a tool that failed had to say."""
    lines = [line.strip() for line in output.splitlines() if line.strip()]
    return repr(lines[-1][:120]) if lines else "nothing"
