"""Installing driveward anew without a network, on the dependencies that the tests already have."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

from support.paths import ROOT


def offline_environment(folder: Path) -> dict[str, str]:
    """pip and Python find every package of this environment there, except driveward."""
    folder.mkdir()
    for package in Path(sysconfig.get_path("purelib")).iterdir():
        if "driveward" not in package.name:
            (folder / package.name).symlink_to(package)
    return {
        "PATH": os.environ["PATH"],
        "HOME": str(folder),
        "PYTHON": sys.executable,
        "PYTHONPATH": str(folder),
        "PIP_CONFIG_FILE": os.devnull,
        "PIP_NO_INDEX": "1",
        "PIP_NO_BUILD_ISOLATION": "0",  # pip reads this one backwards: 0 turns isolation off.
    }


def run(*command, status=0, **options) -> subprocess.CompletedProcess[str]:
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == status, result.stdout + result.stderr
    return result


def project_files() -> list[str]:
    """What a commit of the working tree would hold."""
    listed = run("git", "ls-files", "-z", "-co", "--exclude-standard", cwd=ROOT).stdout
    return [name for name in listed.split("\0") if (ROOT / name).is_file()]


def contents(folder: Path) -> dict[str, bytes]:
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}
