"""A running daemon on 60 drives with everything on, beside pysmart-exporter in the same run.

python benchmarks/host.py FOLDER    (as for poll_cpu.py)
"""

import compileall
import os
import re
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path

from poll_cpu import DRIVES, Replay

DRIVEWARD = str(Path(sys.executable).with_name("driveward"))
# A mapping's rights, offset, device and inode, and its resident and anonymous kilobytes.
MAPPING = re.compile(r"(?ms)^\w+-\w+ (\S+ \w+ \S+ \d+).*?^Rss: +(\d+).*?^Anonymous: +(\d+)")
CONFIG = """
state_dir = "state"
listen = "127.0.0.1:{port}"
forecast_every = "{forecast_every}"
[collectors.smartctl]
interval = "{interval}"
sys_root = "{folder}/sys"
exporter_metrics = true
[collectors.md]
proc_root = "{folder}"
sys_root = "{folder}/sys"
[[estimators.durability.groups]]
name = "objects"
data = 8
parity = 3
[[estimators.availability.clusters]]
name = "site"
need = 3
[[estimators.availability.clusters.groups]]
nodes = 4
hosts = "*"
server_mtbf = "2y"
server_mttr = "8h"
disk_mttr = "1d"
[[estimators.fault_tree.trees]]
name = "boot"
galileo = 'toplevel T; T and A B; A drive="SN-sd0"; B drive="SN-sd1";'
"""


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def scrape(port: int, encoding: str = "gzip") -> bytes:
    connection = HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request("GET", "/metrics", headers={"Accept-Encoding": encoding})
    return connection.getresponse().read()


def milliseconds(work: Callable[[], object], *, seconds: float, pause: float = 0.0) -> list[float]:
    times, end = [], time.monotonic() + seconds
    while (started := time.monotonic()) < end:
        work()
        times.append(1000 * (time.monotonic() - started))
        time.sleep(pause)
    return times


@contextmanager
def serving(command: list[str], port: int, metric: bytes) -> Iterator[subprocess.Popen]:
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None:
                with suppress(OSError):
                    if scrape(port, "identity").count(b"\n" + metric + b"{") == DRIVES:
                        break
                time.sleep(0.2)
            yield process
        finally:
            process.terminate()


def resident_mib(process: subprocess.Popen, *, with_children: bool = False) -> float:
    """Pages that the processes share, such as those of Python itself, count once."""
    family = [str(process.pid)]
    for thread in Path(f"/proc/{process.pid}/task").iterdir() if with_children else ():
        with suppress(OSError):
            family += (thread / "children").read_text().split()
    own, of_files = 0, dict[str, int]()
    for pid in family:
        with suppress(OSError):
            command = Path(f"/proc/{pid}/cmdline").read_text()
            if pid != family[0] and "worker" not in command:
                continue  # A smartctl, or a child that is still a copy of the daemon.
            for file, resident, anonymous in MAPPING.findall(
                Path(f"/proc/{pid}/smaps").read_text()
            ):
                own += int(anonymous)
                of_files[file] = max(of_files.get(file, 0), int(resident) - int(anonymous))
    return (own + sum(of_files.values())) / 1024


def cpu_seconds(process: subprocess.Popen) -> float:
    threads = Path(f"/proc/{process.pid}/task").iterdir()
    return sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads) / 1e9


def main(dumps: Path, folder: Path) -> None:
    for package in ("daemon", "plugins"):  # As an installation does.
        compileall.compile_dir(Path(__file__).parent.parent / package, quiet=1)
    replay = Replay(dumps, folder)
    replay.age()
    os.environ["PATH"] = f"{folder}{os.pathsep}{os.environ['PATH']}"
    members = " ".join(f"sd{n}[{n}]" for n in range(8))
    (folder / "mdstat").write_text(f"md0 : active raid6 {members}\n 9 blocks [8/8] [UUUUUUUU]\n")
    port = free_port()

    peer = [sys.executable, "-m", "pysmart_exporter", "--listen", f"127.0.0.1:{port}"]
    with serving(peer, port, b"pysmart_assessment_passed") as process:
        theirs = statistics.median(milliseconds(lambda: scrape(port), seconds=10))
        print(
            f"pysmart-exporter: a scrape {theirs:.0f} ms, resident {resident_mib(process):.0f} MiB"
        )

    config = folder / "config.toml"
    run, metric = [DRIVEWARD, "run", "--config", str(config)], b"driveward_drive_info"
    config.write_text(CONFIG.format(port=port, folder=folder, interval="1s", forecast_every="1s"))
    with serving(run, port, metric) as process:
        busy = milliseconds(lambda: scrape(port), seconds=40, pause=0.02)
        ours, slow = statistics.median(busy), statistics.quantiles(busy, n=100)[-1]
        print(
            f"A scrape while polls and rounds run: {ours:.1f} ms, {theirs / ours:.0f} times as fast"
        )
        print(f"At the 99th percentile: {slow:.1f} ms")
        peak, end = 0.0, time.monotonic() + 20
        while time.monotonic() < end:
            peak = max(peak, resident_mib(process, with_children=True))
        print(f"The peak of the daemon and its worker together: {peak:.1f} MiB")

    config.write_text(CONFIG.format(port=port, folder=folder, interval="1h", forecast_every="6h"))
    with serving(run, port, metric) as process:
        time.sleep(10)
        before = cpu_seconds(process)
        time.sleep(30)
        idle = (cpu_seconds(process) - before) * 2000
        print(f"At rest: {resident_mib(process):.1f} MiB, and {idle:.0f} ms of CPU a minute")
        for words in (["--help"], ["status", "--config", str(config)]):
            command = [DRIVEWARD, *words]
            times = milliseconds(lambda c=command: subprocess.check_output(c), seconds=5)
            print(f"driveward {words[0]}: {statistics.median(times):.0f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
