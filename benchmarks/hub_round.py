"""A hub's whole round, from the store to the rendered metrics, in a process of its own.

python benchmarks/hub_round.py [DRIVES ...]
"""

import gc
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from random import Random

from driveward._config.source import ConfigSource
from driveward._daemon.estimation import Request, run_round
from driveward._registry import load_setup
from driveward._store import checkpoints
from driveward._store.database import open_store
from driveward._store.intake import store_run
from driveward.plugin import (
    DEFECT_COUNTERS,
    Drive,
    DriveKind,
    Estimator,
    Lifetime,
    Observation,
    PastReading,
    Reading,
)

MODELS, BAYS, AT_ONCE = 20, 50, 100_000


def fleet(numbers: range) -> Iterator[Observation]:
    """7% of the drives have growing counters, and for every 25 there is one that has failed."""
    random = Random(numbers.start)
    clean = dict.fromkeys(DEFECT_COUNTERS[:4], 0) | {"command_timeouts": 0, "crc_errors": 0}
    for number in numbers:
        model, age = f"M{number % MODELS}", random.randrange(2000, 50_000)
        drive = Drive(model=model, serial=f"S{number:08}", kind=DriveKind.HDD)
        pace = random.lognormvariate(0, 1.5) * (random.random() < 0.07)
        yield Lifetime(drive=drive, exit_hours=age, failed=False)
        for step in range(12 if pace else 1):
            counters = clean | {"reallocated_sectors": int(step * pace)}
            yield PastReading(drive=drive, age_hours=age * step / 12, counters=counters)
        running = {
            "temperature_celsius": 30 + number % 9,
            "power_cycles": age // 900,
            "head_flying_hours": age - number % 100,
        }
        yield Reading(
            drive=drive,
            host=f"host{number // BAYS}",
            device=f"/dev/bay{number % BAYS}",
            health_passed=True,
            power_on_hours=age,
            counters=counters | running,
        )
        if random.random() < 1 / 25:
            gone = Drive(model=model, serial=f"F{number:08}")
            yield Lifetime(drive=gone, exit_hours=random.randrange(1, 50_000), failed=True)


def fill(folder: str, size: str) -> None:
    with open_store(Path(folder)) as db:
        for start in range(0, int(size), AT_ONCE):
            part = list(fleet(range(start, min(int(size), start + AT_ONCE))))
            store_run(db, f"part{start}", part, now=time.time())


def one_round(folder: str, series: str) -> None:
    os.environ["DRIVEWARD_DRIVE_SERIES"] = series
    setup = load_setup(ConfigSource(overrides={"state_dir": Path(folder)}))
    estimators = setup.enabled(Estimator)
    gc.disable()  # As in the worker.
    request = Request(
        config=setup.config,
        store_dir=setup.config.state_dir,
        report_dir=Path(folder),
        estimators=list(setup.names),
    )
    made = run_round(request, estimators)
    with open_store(Path(folder)) as db:
        for name, value in made.checkpoints.items():
            checkpoints.save(db, name, value)
    assert not any(outcome.error for outcome in made.outcomes.values()), made.outcomes


def measured(*arguments: str) -> str:
    """Its processor time, and its peak of resident memory."""
    command = [sys.executable, __file__, *arguments]
    process = subprocess.Popen(command, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return f"{usage.ru_utime + usage.ru_stime:.1f} s, {usage.ru_maxrss / 1024:,.0f} MiB"


def main(sizes: list[str]) -> None:
    print(
        "| Drives | First round | Later round | With series for those at risk |\n|---|---|---|---|"
    )
    for size in sizes:
        with tempfile.TemporaryDirectory() as folder:
            measured("fill", folder, size)
            cells = (measured("round", folder, series) for series in ("all", "all", "at_risk"))
            print(f"| {int(size):,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["fill", *arguments]:
            fill(*arguments)
        case ["round", *arguments]:
            one_round(*arguments)
        case sizes:
            main(sizes or ["100000", "1000000"])
