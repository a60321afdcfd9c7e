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
from dataclasses import replace
from pathlib import Path
from random import Random

from driveward._config.source import ConfigSource
from driveward._daemon.round import Request, run_round
from driveward._registry import load_setup
from driveward._store.database import open_store
from driveward._store.ingest.runs import store_run
from driveward._store.tables import checkpoints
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


def parts(size: int) -> Iterator[tuple[str, list[Observation]]]:
    for start in range(0, size, AT_ONCE):
        yield f"part{start}", list(fleet(range(start, min(size, start + AT_ONCE))))


def an_hour_on(reading: Reading) -> Reading:
    moved = {
        name: reading.counters[name] + 1 for name in ("temperature_celsius", "head_flying_hours")
    }
    hours = (reading.power_on_hours or 0) + 1
    return replace(reading, power_on_hours=hours, counters={**reading.counters, **moved})


def fill(folder: str, size: str) -> None:
    with open_store(Path(folder)) as db:
        for name, part in parts(int(size)):
            store_run(db, name, part, now=time.time())


def one_poll(folder: str, size: str) -> None:
    """Prints the processor time of storing it, without that of making it up."""
    seconds = 0.0
    with open_store(Path(folder)) as db:
        for name, part in parts(int(size)):
            readings = [an_hour_on(each) for each in part if isinstance(each, Reading)]
            started = time.process_time()
            store_run(db, name, readings, now=time.time() + 3600)
            seconds += time.process_time() - started
    print(f"{seconds:.1f} s")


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
    print("| Drives | First round | Later round | With series for those at risk | Storing a poll |")
    print("|---|---|---|---|---|")
    for size in sizes:
        with tempfile.TemporaryDirectory() as folder:
            measured("fill", folder, size)
            cells = [measured("round", folder, series) for series in ("all", "all", "at_risk")]
            poll = [sys.executable, __file__, "poll", folder, size]
            cells.append(subprocess.check_output(poll, text=True).strip())
            print(f"| {int(size):,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["fill", *arguments]:
            fill(*arguments)
        case ["poll", *arguments]:
            one_poll(*arguments)
        case ["round", *arguments]:
            one_round(*arguments)
        case sizes:
            main(sizes or ["100000", "1000000"])
