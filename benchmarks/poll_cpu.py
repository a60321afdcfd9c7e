"""The CPU time of one poll of 60 SATA drives, beside pysmart-exporter's.

    python benchmarks/poll_cpu.py FOLDER

FOLDER holds files `*.dump`, each the output of `smartctl -r ataioctl,2 -a DEVICE` for one drive.
The real smartctl reads each drive's saved sectors once, and a stand-in then plays its output to
both programs. Their polls alternate, so that both meet the same load on the machine.
"""

import argparse
import json
import os
import re
import resource
import shutil
import statistics
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

from prometheus_client import CollectorRegistry, generate_latest

from driveward._config.source import ConfigSource
from driveward._daemon.jobs import Jobs
from driveward._daemon.published import PublishedState
from driveward._metrics.exposition import render
from driveward._metrics.fleet_samples import drive_samples
from driveward._registry import load_setup
from driveward._store.database import open_store
from driveward._store.failover import FailoverStore
from driveward._store.snapshot.fleet import read_fleet

DRIVES = 60
STAND_IN = r"""#!/bin/sh
cd "${0%/*}"
for last; do :; done
echo "$last" >> calls
[ "$1" = --json ] && exec cat "./${last##*/}.json"
exec cat "./${last##*/}.txt"
"""


class Cost(NamedTuple):
    own_seconds: float
    child_seconds: float
    calls: int


class Replay:
    def __init__(self, saved: Path, folder: Path) -> None:
        if not (dumps := sorted(saved.rglob("*.dump"))):
            raise SystemExit(f"error: {saved} holds no *.dump files")
        self._folder, self._documents = folder, {}
        names = [f"sd{number}" for number in range(DRIVES)]
        for name, dump in zip(names, cycle(dumps)):
            text = re.sub("(Serial Number: +).*", rf"\g<1>SN-{name}", _smartctl(dump))
            (folder / f"{name}.txt").write_text(text)
            document = json.loads(_smartctl(dump, "-j"))
            self._documents[name] = document | {"serial_number": f"SN-{name}"}
            (folder / f"sys/block/{name}/holders").mkdir(parents=True)
            (folder / f"sys/block/{name}/device").mkdir()
            (folder / f"sys/block/{name}/device/vendor").write_text("ATA     \n")
        scan = {"devices": [{"name": f"/dev/{name}", "type": "scsi"} for name in names]}
        (folder / "--scan.json").write_text(json.dumps(scan))
        (folder / "--scan-open.txt").write_text("".join(f"/dev/{n} -d sat # ATA\n" for n in names))
        (folder / "--version.json").write_text("{}")
        (folder / "smartctl").write_text(STAND_IN)
        (folder / "smartctl").chmod(0o755)

    def age(self) -> None:
        """An hour passes, so that the store has something to write."""
        for name, document in self._documents.items():
            for row in document["ata_smart_attributes"]["table"]:
                if row["id"] in (1, 7, 194):
                    row["raw"]["value"] ^= 1
                    row["raw"]["string"] = str(row["raw"]["value"])
            document["power_on_time"]["hours"] += 1
            (self._folder / f"{name}.json").write_text(json.dumps(document, indent=2))

    def cost(self, work: Callable[[], object]) -> Cost:
        (self._folder / "calls").write_text("")
        own, children = time.process_time(), _child_seconds()
        work()
        own, children = time.process_time() - own, _child_seconds() - children
        calls = Counter((self._folder / "calls").read_text().split())
        each = {count for device, count in calls.items() if device.startswith("/dev/")}
        return Cost(own, children, max(each, default=0))


def _smartctl(dump: Path, *options: str) -> str:
    program = shutil.which("smartctl") or "/usr/sbin/smartctl"
    command = [program, *options, "-i", "-H", "-c", "-A", "-"]
    return subprocess.run(command, input=dump.read_bytes(), capture_output=True).stdout.decode()


def _child_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def driveward(folder: Path, name: str, settings: str = "") -> tuple[Jobs, Callable[[], None]]:
    """A poll runs both drive collectors, stores the readings, and renders the drives' metrics."""
    config = folder / f"{name}.toml"
    config.write_text(
        f'state_dir = "{name}"\n[collectors.smartctl]\nsys_root = "{folder}/sys"\n{settings}'
    )
    setup = load_setup(ConfigSource(config))
    jobs = Jobs(
        setup, PublishedState(setup.config.state_dir), FailoverStore(setup.config.state_dir)
    )

    def poll() -> None:
        jobs.collecting.run("smartctl")
        jobs.collecting.run("pysmart")
        with open_store(setup.config.state_dir) as db:
            page = render(drive_samples(read_fleet(db, host="bench", retired_since=0)))
        assert page.count(b"\ndriveward_drive_health_passed{") == DRIVES

    return jobs, poll


def pysmart_exporter() -> Callable[[], None]:
    from pysmart_exporter.collector import PySMARTCollector  # It finds smartctl as it loads.

    registry = CollectorRegistry()
    registry.register(PySMARTCollector(["--listen", "127.0.0.1:0", "--quiet"]))

    def poll() -> None:
        assert generate_latest(registry).count(b"\npysmart_assessment_passed{") == DRIVES

    return poll


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("dumps", type=Path, help="a folder with `smartctl -r ataioctl,2` dumps")
    parser.add_argument("--polls", type=int, default=15)
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        replay = Replay(arguments.dumps, folder)
        os.environ["PATH"] = f"{folder}{os.pathsep}{os.environ['PATH']}"
        jobs, plain = driveward(folder, "plain")
        polls = {
            "pysmart-exporter": pysmart_exporter(),
            "driveward": plain,
            "with exporter_metrics": driveward(folder, "both", "exporter_metrics = true")[1],
        }
        costs = {name: list[Cost]() for name in polls}
        for _ in range(1 + arguments.polls):
            replay.age()
            for name, poll in polls.items():
                costs[name].append(replay.cost(poll))
        estimating = replay.cost(jobs.run_each_once).child_seconds

    print(f"CPU ms for each of {DRIVES} drives, the median of {arguments.polls} polls")
    print(f"{'':24}{'own':>6}{'share':>7}{'stand-in':>10}{'calls':>7}")
    medians = {  # The first poll warms up.
        name: Cost(*map(statistics.median, zip(*runs[1:], strict=True)))
        for name, runs in costs.items()
    }
    for name, (own, children, calls) in medians.items():
        own_ms, child_ms = (1e3 * seconds / DRIVES for seconds in (own, children))
        share = own / medians["pysmart-exporter"].own_seconds
        print(f"{name:24}{own_ms:6.2f}{share:7.2f}{child_ms:10.2f}{calls:7g}")
    estimating -= medians["driveward"].child_seconds
    print(f"The estimators' worker, which the peer does not have: {estimating:.2f} s a round")


if __name__ == "__main__":
    main()
