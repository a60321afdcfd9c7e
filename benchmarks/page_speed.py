"""The API, `status` and the daemon's memory, on a fleet of so many made-up drives.

python benchmarks/page_speed.py 100000
"""

import os
import re
import subprocess
import sys
import tempfile
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from driveward.plugin import Collector, CollectorSettings, Drive, DriveKind, Reading

MODELS = ("ST4000DM000", "ST12000NM0008", "WUH721816ALE6L4", "MG07ACA14TA")
CONFIG = """
state_dir = "state"
listen = "127.0.0.1:0"
[collectors]
made_up = {{drives = {drives}, interval = "1d"}}
"""
REAL_ONES_OFF = "".join(
    f"{name}.enabled = false\n"
    for name in ("btrfs", "kernel", "lvm", "md", "smartctl", "ssacli", "storcli", "zfs")
)
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class MadeUpSettings(CollectorSettings):
    drives: int


class MadeUp(Collector):
    settings: MadeUpSettings
    simulated = True

    def collect(self):
        for at in range(self.settings.drives):
            yield Reading(
                host=f"host-{at // 60}",
                device=f"/dev/disk{at % 60}",
                drive=Drive(model=MODELS[at % 4], serial=f"Z{at:07}X", kind=DriveKind.HDD),
                power_on_hours=1000 + at * 7919 % 50_000,
                health_passed=True,
                counters={
                    "reallocated_sectors": 0 if at % 50 else at % 300,
                    "pending_sectors": 0,
                    "temperature_celsius": 30 + at % 15,
                },
            )


def start(folder, drives):
    package = folder / "made_up-1.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: made_up\nVersion: 1\n")
    (package / "entry_points.txt").write_text("[driveward.collectors]\nmade_up=page_speed:MadeUp\n")
    (folder / "config.toml").write_text(CONFIG.format(drives=drives) + REAL_ONES_OFF)
    os.environ["PYTHONPATH"] = f"{folder}:{Path(__file__).parent}"
    os.environ["DRIVEWARD_CONFIG"] = str(folder / "config.toml")
    with (folder / "log").open("w") as log:
        return subprocess.Popen([sys.executable, "-m", "driveward", "run"], stderr=log)


def wait_for(folder, daemon):
    while not (folder / "state/report.db").exists():
        assert daemon.poll() is None, (folder / "log").read_text()
        time.sleep(1)
    url = re.search(r"serves (\S+)/metrics", (folder / "log").read_text())[1]
    while b"driveward_drive_info" not in DIRECT.open(f"{url}/metrics").read(1000):
        time.sleep(1)
    return url


def fetch(url):
    return DIRECT.open(urllib.request.Request(url, headers={"Accept-Encoding": "gzip"})).read()


def status(*arguments):
    command = [sys.executable, "-m", "driveward", "status", *arguments]
    subprocess.run(command, check=True, capture_output=True)


def show(what, job, *arguments):
    times = []
    for _ in range(5):
        started = time.perf_counter()
        job(*arguments)
        times.append(time.perf_counter() - started)
    print(f"{what:50} {1000 * median(times):8.1f} ms")


def measure(url, drives):
    search = "drives?search=z0000042x"
    last_page = f"drives?limit=50&offset={drives - 50}"
    for path in ("drives?limit=50", last_page, search, f"drives/{MODELS[0]}_Z0000000X"):
        show(path, fetch, f"{url}/api/v1/{path}")
    show("scrape", fetch, f"{url}/metrics")
    with ThreadPoolExecutor(8) as pool:
        for _ in range(200):
            pool.submit(fetch, f"{url}/api/v1/{search}")
        show("scrape, among 8 clients that search", fetch, f"{url}/metrics")
        pool.shutdown(cancel_futures=True)
    show("status --limit 50", status, "--limit", "50")


def main(drives):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        daemon = start(folder, drives)
        try:
            measure(wait_for(folder, daemon), drives)
            memory = Path(f"/proc/{daemon.pid}/status").read_text()
            for key, kibibytes in re.findall(r"(VmRSS|VmHWM):\s*(\d+)", memory):
                print(f"{key:50} {int(kibibytes) / 1024:8.1f} MiB")
            size = (folder / "state/report.db").stat().st_size
            print(f"{'report.db':50} {size / 2**20:8.1f} MiB")
        finally:
            daemon.terminate()
            daemon.wait()


if __name__ == "__main__":
    main(int(sys.argv[1]))
