"""The time to import daily files, beside pyarrow merely reading the same columns in the same run.

python benchmarks/import_speed.py 2013-*.csv.gz
python benchmarks/import_speed.py --simulate 30 [--drives 100000] [--threads 1]

It needs the extra `arrow`. Both are timed in this process, in turns, with their modules loaded.
The peak of memory is that of a process of its own.
"""

import argparse
import contextlib
import io
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from driveward._cli.main import cli

COUNTERS = [f"smart_{number}_raw" for number in (5, 187, 188, 197, 198)]
COLUMNS = ["date", "serial_number", "model", "failure", "smart_9_raw", *COUNTERS]
REPORTED = (1, 3, 4, 5, 7, 9, 10, 12, 187, 188, 190, 192, 193, 194, 197, 198, 199, 240, 241, 242)
ATTRIBUTES = sorted({*REPORTED, *range(100, 173)})
PLACE = ("datacenter", "cluster_id", "vault_id", "pod_id", "pod_slot_num", "is_legacy_format")
PEAK = """
import sys
from driveward._cli.main import cli
cli(sys.argv[1:], standalone_mode=False)
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def simulate(folder: Path, days: int, drives: int) -> list[Path]:
    """Today's 197 columns. Each day, 1 drive in 500 gains a defect and 1 in 25,000 is renewed."""
    random = np.random.default_rng(0)
    serial = random.permutation(9 * 10**6)[:drives] + 10**6
    fixed = {
        "model": np.char.add("ST16000NM00", random.integers(10, 40, drives).astype(str)),
        "capacity_bytes": np.full(drives, 16_000_900_661_248),
        **{name: random.integers(0, 1000, drives) for name in PLACE},
    }
    for number in ATTRIBUTES:
        for form, top in (("normalized", 200), ("raw", 10 ** (9 if number in (1, 7, 241) else 3))):
            values = random.integers(0, top, drives) if number in REPORTED else pa.nulls(drives)
            fixed[f"smart_{number}_{form}"] = values
    hours, defects = random.integers(24, 60_000, drives), np.zeros((len(COUNTERS), drives), int)
    files = []
    for day in (date(2026, 1, 1) + timedelta(n) for n in range(days)):
        hours += random.integers(23, 26, drives)
        defects += random.random(defects.shape) < 1 / 500 / len(COUNTERS)
        failed = random.random(drives) < 1 / 25_000
        columns = {
            "date": pa.repeat(str(day), drives),
            "serial_number": np.char.add("Z", serial.astype(str)),
            "failure": failed.astype(int),
            **fixed,
            "smart_9_raw": hours,
            **dict(zip(COUNTERS, defects, strict=True)),
        }
        files.append(folder / f"{day}.csv")
        with files[-1].open("wb") as file:
            file.write(",".join(columns).encode() + b"\n")
            options = csv.WriteOptions(include_header=False, quoting_style="none")
            csv.write_csv(pa.table(columns), file, options)
        serial[failed] += 10**7
        hours[failed], defects[:, failed] = 0, 0
    return files


def read(files: Sequence[Path]) -> int:
    options = csv.ConvertOptions(include_columns=COLUMNS)
    return sum(csv.read_csv(file, convert_options=options).num_rows for file in files)


def store(files: Sequence[Path]) -> None:
    with tempfile.TemporaryDirectory() as state, contextlib.redirect_stdout(io.StringIO()):
        cli(["import", "--state-dir", state, *map(str, files)], standalone_mode=False)


def timed(job: Callable[[Sequence[Path]], object], files: Sequence[Path]) -> tuple[float, float]:
    cpu, wall = time.process_time(), time.perf_counter()
    job(files)
    return time.process_time() - cpu, time.perf_counter() - wall


def peak_mib(files: Sequence[Path]) -> float:
    with tempfile.TemporaryDirectory() as state:
        command = [sys.executable, "-c", PEAK, "import", "--state-dir", state, *files]
        return int(subprocess.check_output(command).split()[-1]) / 1024


def report(files: Sequence[Path], repeats: int) -> None:
    print(f"{len(files)} files, {read(files):,} rows, pyarrow {pa.__version__}")
    store(files[:1])
    turns = [(timed(read, files), timed(store, files)) for _ in range(repeats)]
    print(f"| Best of {repeats} | pyarrow reads | driveward imports | Share of pyarrow's speed |")
    print("|---|---|---|---|")
    for clock, (theirs, ours) in zip(("CPU", "Wall"), np.min(turns, axis=0).T, strict=True):
        print(f"| {clock} | {theirs:.2f} s | {ours:.2f} s | {theirs / ours:.2f} |")
    for some in (files[: len(files) // 3 + 1], files):
        print(f"Peak memory for {len(some)} files: {peak_mib(some):.0f} MiB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--simulate", type=int, default=30, metavar="DAYS")
    parser.add_argument("--drives", type=int, default=100_000)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    pa.set_cpu_count(given.threads)
    with tempfile.TemporaryDirectory() as folder:
        report(given.files or simulate(Path(folder), given.simulate, given.drives), given.repeats)


if __name__ == "__main__":
    main()
