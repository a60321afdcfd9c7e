"""The guest as checks.py sees it: commands, services and metrics. It has no third-party package."""

import re
import subprocess
import time
from pathlib import Path
from urllib.request import urlopen

HOST_PORT, HUB_PORT = 10633, 10634

_PATIENCE_SECONDS = 300


def attempt(command: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command, shell=True, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )


def run(command: str) -> str:
    result = attempt(command)
    assert result.returncode == 0, f"{command}: {result.stdout}"
    return result.stdout.strip()


def write(path: str, text: str, mode: int = 0o644) -> None:
    file = Path(path)
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text)
    file.chmod(mode)


def show(service: str, name: str) -> str:
    return run(f"systemctl show --value --property={name} {service}")


def disk(serial: str) -> str:
    names = dict(line.split() for line in run("lsblk -dnpo SERIAL,NAME -I 8,259").splitlines())
    return names[serial]


def metric(name: str, port: int = HOST_PORT) -> list[dict[str, str]]:
    """Each sample's labels, with its `value` and its drive's `serial` among them."""
    with urlopen(f"http://127.0.0.1:{port}/metrics", timeout=60) as reply:
        page = reply.read().decode()
    serials = {each["drive"]: each["serial"] for each in _samples(page, "drive_info")}
    return [
        {"serial": serials.get(each.get("drive", ""), "")} | each for each in _samples(page, name)
    ]


def by(key: str, label: str, samples: list[dict[str, str]]) -> dict[str, str]:
    return {each[key]: each[label] for each in samples}


def expect(read, wanted) -> None:
    """Wait until `read()` gives `wanted`."""
    give_up = time.monotonic() + _PATIENCE_SECONDS
    while (found := read()) != wanted:
        assert time.monotonic() < give_up, f"wanted {wanted}, found {found}"
        time.sleep(5)


def _samples(page: str, name: str) -> list[dict[str, str]]:
    return [
        dict(re.findall(r'(\w+)="(.*?)"', labels), value=f"{float(value):g}")
        for labels, value in re.findall(rf"(?m)^driveward_{name}(\{{.*\}})? (\S+)$", page)
    ]
