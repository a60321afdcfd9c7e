"""A host's whole cycle on 60 drives, children included, beside the 60 bare calls of smartctl.

python benchmarks/host_cycle.py FOLDER    (as for poll_cpu.py)
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from poll_cpu import DRIVES, Replay, driveward


def main(dumps: Path, folder: Path) -> None:
    replay = Replay(dumps, folder)
    os.environ["PATH"] = f"{folder}{os.pathsep}{os.environ['PATH']}"
    calls = f"for n in $(seq 0 {DRIVES - 1}); do smartctl --json /dev/sd$n; done"
    cycles = {
        "The bare calls": lambda: subprocess.run(calls, shell=True, capture_output=True),
        "A cycle of drift": cycle(folder, "drift", ""),
        "A cycle with forecasts": cycle(folder, "forecasts", "1ms"),
    }
    seconds = {name: [] for name in cycles}
    for _ in range(6):
        replay.age()
        for name, work in cycles.items():
            seconds[name].append(sum(replay.cost(work)[:2]))
    medians = {name: statistics.median(times[1:]) for name, times in seconds.items()}
    for name, median in medians.items():
        print(f"{name}: {median:.2f} s, {median / medians['The bare calls']:.1f} times the calls")


def cycle(folder: Path, name: str, forecast_every: str):
    os.environ["DRIVEWARD_FORECAST_EVERY"] = forecast_every or "6h"
    jobs, _ = driveward(folder, name)

    def work() -> None:
        jobs.estimating._rest_until = 0.0
        for collector in jobs.collecting.runners:
            jobs.collecting.run(collector)
        jobs.estimating.run()
        for notifier in jobs.notifying.turns:
            jobs.notifying.run(notifier)

    return work


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
