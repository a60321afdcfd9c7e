"""A hub's whole round, from the store to the rendered metrics, in a process of its own.

python benchmarks/hub_round.py [--arrays] [DRIVES ...]
"""

import gc
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from random import Random

from driveward._config.source import ConfigSource
from driveward._daemon.inputs import Request
from driveward._daemon.round import run_round
from driveward._registry import load_setup
from driveward._store.database import open_store, writing
from driveward._store.ingest.runs import store_run
from driveward._store.tables import checkpoints
from driveward.plugin import (
    DEFECT_COUNTERS,
    Array,
    Drive,
    DriveKind,
    Estimator,
    Lifetime,
    Member,
    MemberState,
    Observation,
    PastReading,
    Reading,
    Relayed,
    RelayedArray,
    RelayedHost,
    Stripe,
)

MODELS, BAYS, WIDTH, AT_ONCE = 20, 50, 10, 100_000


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


def with_arrays(readings: list[Reading]) -> Iterator[Observation]:
    """As hosts that run driveward give them: in slots and in RAID 6. One in 200 is degraded."""
    yield from (replace(each, slot=each.device.removeprefix("/dev/")) for each in readings)
    yield from (Relayed(drive=each.drive) for each in readings)
    for host, its_own in groupby(readings, key=lambda each: each.host):
        drives, arrays = [each.drive for each in its_own], []
        for at in range(0, len(drives), WIDTH):
            lost = int(drives[at].serial[1:]) % (200 * WIDTH) == 0
            members = tuple(
                Member(
                    name=f"bay{at + n}",
                    serial=drive.serial,
                    state=MemberState.ABSENT if n < lost else MemberState.ACTIVE,
                )
                for n, drive in enumerate(drives[at : at + WIDTH])
            )
            shape = {"width": WIDTH, "parity": 2, "lost": int(lost)}
            stripe = Stripe(name="0", level="raid6", members=members, **shape)
            array = Array(name=f"md{at // WIDTH}", kind="md", host=host, stripes=(stripe,))
            arrays.append(RelayedArray(array))
        yield RelayedHost(name=host, arrays=tuple(arrays))


def parts(size: int) -> Iterator[tuple[str, list[Observation]]]:
    for start in range(0, size, AT_ONCE):
        yield f"part{start}", list(fleet(range(start, min(size, start + AT_ONCE))))


def an_hour_on(reading: Reading) -> Reading:
    """One drive in a hundred has also grown a defect."""
    moved = ["temperature_celsius", "head_flying_hours"]
    moved += ["reallocated_sectors"] * (int(reading.drive.serial[1:]) % 101 == 0)
    counters = {**reading.counters, **{name: reading.counters[name] + 1 for name in moved}}
    return replace(reading, power_on_hours=(reading.power_on_hours or 0) + 1, counters=counters)


def readings_in(part: list[Observation]) -> list[Reading]:
    return [each for each in part if isinstance(each, Reading)]


def fill(folder: str, size: str, *options: str) -> None:
    with open_store(Path(folder)) as db:
        for name, part in parts(int(size)):
            store_run(db, name, part, now=time.time())
            if "--arrays" in options:
                store_run(db, name, list(with_arrays(readings_in(part))), now=time.time())


def one_poll(folder: str, size: str, *options: str) -> None:
    """Prints the time of storing it, and the longest that another process waited to write."""
    seconds, command = 0.0, [sys.executable, __file__, "write", folder]
    writer = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    with open_store(Path(folder)) as db:
        for name, part in parts(int(size)):
            readings = list(map(an_hour_on, readings_in(part)))
            seen = list(with_arrays(readings)) if "--arrays" in options else readings
            started = time.process_time()
            store_run(db, name, seen, now=time.time() + 3600)
            seconds += time.process_time() - started
    print(f"{seconds:.1f} s | {writer.communicate()[0].strip()}")


def keep_writing(folder: str) -> None:
    """As `record` would, until its input ends."""
    longest, reader = 0.0, threading.Thread(target=sys.stdin.read)
    reader.start()
    with open_store(Path(folder)) as db:
        while reader.is_alive():
            started = time.monotonic()
            with writing(db):
                checkpoints.save(db, "another writer", str(started))
            longest = max(longest, time.monotonic() - started)
            reader.join(0.25)
    print(f"{longest:.2f} s")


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


def main(arguments: list[str]) -> None:
    options = [word for word in arguments if word.startswith("--")]
    titles = ["First round", "Storing a poll", "Longest wait", "Next round", "Only those at risk"]
    print(f"| Drives | {' | '.join(titles)} |\n|{'---|' * 6}")
    for size in [word for word in arguments if word not in options] or ["100000", "1000000"]:
        with tempfile.TemporaryDirectory() as folder:
            measured("fill", folder, size, *options)
            cells = [measured("round", folder, "all")]
            poll = [sys.executable, __file__, "poll", folder, size, *options]
            cells.append(subprocess.check_output(poll, text=True).strip())
            cells += [measured("round", folder, series) for series in ("all", "at_risk")]
            print(f"| {int(size):,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["fill", *arguments]:
            fill(*arguments)
        case ["poll", *arguments]:
            one_poll(*arguments)
        case ["round", *arguments]:
            one_round(*arguments)
        case ["write", folder]:
            keep_writing(folder)
        case arguments:
            main(arguments)
