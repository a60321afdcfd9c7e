"""Finding the program that a collector runs."""

import os
import shutil

from driveward.plugin import UnavailableError

# Not on the PATH of a user other than root, on Debian.
_SYSTEM_DIRS = ("/usr/local/sbin", "/usr/sbin", "/sbin")


def find_tool(*names: str, fix: str) -> str:
    """The first of these programs that there is. `fix` tells the user what to do without one."""
    search = os.pathsep.join([os.environ.get("PATH", os.defpath), *_SYSTEM_DIRS])
    for name in names:
        if found := shutil.which(name, path=search):
            return found
    raise UnavailableError(f"cannot run {names[0]}: {fix}")
