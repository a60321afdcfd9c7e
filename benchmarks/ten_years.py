"""The store and the memory of a 60-drive host over ten simulated years.

python benchmarks/ten_years.py [YEARS]

Only the last week before each tidying is kept in full, so the drives are polled twice a day, and
every half hour in the last two weeks.
"""

import logging
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from random import Random

from driveward._store.database import open_store, writing
from driveward._store.ingest.runs import store_run
from driveward._store.tables import readings
from driveward.plugin import Drive, Reading

BAYS, HOURS_A_YEAR = 60, 8766


def poll(hour: float, random: Random) -> Iterator[Reading]:
    """Every counter that can change does. Each bay gets a new drive about every five years."""
    for bay in range(BAYS):
        generation, age = divmod(hour + 700 * bay, 5 * HOURS_A_YEAR)
        yield Reading(
            device=f"/dev/bay{bay}",
            drive=Drive(model="M", serial=f"BAY{bay}-{generation:.0f}"),
            health_passed=True,
            power_on_hours=age // 1,
            counters={
                "temperature_celsius": random.randrange(28, 40),
                "power_cycles": age // 1000,
                "read_bytes": age * 3e10,
                "written_bytes": age * 1e10,
                "wear_used_ratio": age // 600 / 100,
                "reallocated_sectors": age // 200 * (bay % 10 == 0),
                "pending_sectors": random.randrange(2) * (bay % 10 == 1),
            },
        )


def resident_mib() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 2**20


def main(years: int) -> None:
    random, end, hour = Random(0), years * HOURS_A_YEAR, 0.0
    start = time.time() - end * 3600
    print("| Year | Store | Resident |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        while hour < end:
            step = 0.5 if hour >= end - 14 * 24 else 12.0
            with open_store(Path(folder)) as db:
                store_run(db, "test", list(poll(hour, random)), now=start + hour * 3600)
                if hour % (14 * 24) == 0:
                    with writing(db):
                        readings.thin(db, start + hour * 3600)
            hour += step
            if hour % HOURS_A_YEAR < step:
                size = sum(file.stat().st_size for file in Path(folder).iterdir()) / 1e6
                year = hour // HOURS_A_YEAR
                print(f"| {year:.0f} | {size:.1f} MB | {resident_mib():.1f} MiB |", flush=True)


if __name__ == "__main__":
    logging.disable()
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
