"""A real hub on a real VictoriaMetrics that holds so many drives, in hosts with arrays and slots.

python benchmarks/hub_daemon.py 100000
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from urllib.request import Request as HttpRequest

from driveward._config.source import ConfigSource
from driveward._daemon.inputs import Request
from driveward._daemon.round import run_round
from driveward._store.database import open_store
from driveward._store.ingest.runs import store_run
from host import free_port
from hub_round import BAYS, fleet, readings_in, with_arrays
from page_speed import DIRECT, REAL_ONES_OFF, fetch, show, status

CONFIG = """
state_dir = "state"
listen = "127.0.0.1:{port}"
[collectors]
prometheus = {{url = "{url}", history = "1s", interval = "1d"}}
"""


def exposition(number: int, folder: Path) -> bytes:
    """That of one host."""
    readings = readings_in(list(fleet(range(number * BAYS, (number + 1) * BAYS))))
    with open_store(folder) as db:
        store_run(db, "host", list(with_arrays(readings)), now=time.time())
    config = ConfigSource(overrides={"state_dir": folder}).load()
    made = run_round(Request(config=config, store_dir=folder, report_dir=folder, estimators=[]), [])
    text = b"".join(made.metrics.plain()) + b"driveward_build_info 1\n"
    return text.replace(b'array="host%d:' % number, b'array="')


def fill(url: str, hosts: int, folder: Path) -> None:
    """All but one in 40 hosts are whole, and they differ only in their names and serial numbers."""
    degraded, whole = (exposition(n, folder / f"host{n}") for n in (0, 1))
    for number in range(hosts):
        text = re.sub(
            rb'host="host\d"', b'host="host%d"' % number, whole if number % 40 else degraded
        )
        text = re.sub(rb"S0000(?=\d{4})", b"S%05d" % number, text)
        labels = f"extra_label=job=driveward&extra_label=instance=host{number}:10633"
        DIRECT.open(HttpRequest(f"{url}/api/v1/import/prometheus?{labels}", text)).close()
    fetch(f"{url}/internal/force_flush")
    time.sleep(15)


def measure(url: str, drives: int, daemon: subprocess.Popen) -> None:
    started, seen = time.monotonic(), 0
    while seen < drives:
        assert daemon.poll() is None
        time.sleep(1)
        with suppress(OSError):
            answer = json.loads(fetch(f"{url}/api/v1/status"))
            assert not answer["faults"], answer["faults"]
            seen = answer["drives"]
    print(f"From the start to a page with {seen:,} drives: {time.monotonic() - started:.0f} s")
    text = DIRECT.open(f"{url}/metrics").read()
    seconds = re.search(rb'plugin_duration_seconds{plugin="prometheus"} (\S+)', text)[1]
    print(f"Of that, reading the server: {float(seconds):.0f} s")
    time.sleep(10)
    for table in ("hosts", "drives", "arrays", "alerts/present", "replacements"):
        for only in ("", "&host=host40")[: 1 + (table != "hosts")]:
            path = f"{url}/api/v1/{table}?limit=50{only}"
            show(f"{table}{only}, of {json.loads(fetch(path))['total']:,}", fetch, path)
    show("status --host", status, "--host", "host40")
    memory = Path(f"/proc/{daemon.pid}/status").read_text()
    for key, kibibytes in re.findall(r"(VmRSS|VmHWM):\s*(\d+)", memory):
        print(f"{key:50} {int(kibibytes) / 1024:8.1f} MiB")


def main(drives: int, folder: Path) -> None:
    address, port = f"127.0.0.1:{free_port()}", free_port()
    (folder / "hub.toml").write_text(
        CONFIG.format(port=port, url=f"http://{address}") + REAL_ONES_OFF
    )
    os.environ["DRIVEWARD_CONFIG"] = str(folder / "hub.toml")
    flags = [f"-httpListenAddr={address}", f"-storageDataPath={folder}/series"]
    flags += ["-search.latencyOffset=1s", "-search.minStalenessInterval=1h"]
    quiet = {"stderr": subprocess.DEVNULL}
    with subprocess.Popen(["victoria-metrics", *flags], **quiet) as server:
        try:
            time.sleep(2)
            fill(f"http://{address}", drives // BAYS, folder)
            with subprocess.Popen([sys.executable, "-m", "driveward", "run"], **quiet) as daemon:
                try:
                    measure(f"http://127.0.0.1:{port}", drives, daemon)
                finally:
                    daemon.terminate()
        finally:
            server.kill()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]), Path(scratch))
