"""How often failures in one host come close together, in Alibaba's open data.

    python scripts/ssd_bursts.py alibaba_failed_ssds.csv.gz

It writes the table that the durability estimator ships. The data is that of Han, Lee, Xu, Liu, He
and Liu (FAST 2021).
"""

import json
import random
import sys
from bisect import bisect_right
from collections import defaultdict
from datetime import UTC, datetime
from pathlib import Path

from backblaze import rows

TABLE = Path(__file__).parents[1] / "plugins/driveward_plugins/estimators/durability/bursts.json"
WINDOW_HOURS = (0.5, 6, 24, 72, 168, 720)
SIZES = range(2, 7)


def failures_by_host(file: Path) -> list[list[float]]:
    """In hours. A drive that is listed twice counts once."""
    hosts = defaultdict(dict)
    for row in rows(file):
        hour = datetime.fromisoformat(row["failure_time"]).replace(tzinfo=UTC).timestamp() / 3600
        hosts[row["node_id"]].setdefault((row["model"], row["disk_id"]), hour)
    return [sorted(drives.values()) for drives in hosts.values()]


def bursts(times: list[float], size: int, hours: float) -> int:
    """Times that so many failed within the window. No failure is in two of them."""
    count = first = 0
    while first + size <= len(times):
        if times[first + size - 1] - times[first] <= hours:
            count, first = count + 1, bisect_right(times, times[first] + hours)
        else:
            first += 1
    return count


def shares(hosts: list[list[float]], size: int) -> list[float]:
    """Bursts for each failure. A wider window joins bursts, but cannot make one less likely."""
    total = sum(map(len, hosts))
    found = [sum(bursts(times, size, hours) for times in hosts) / total for hours in WINDOW_HOURS]
    return [float(f"{max(found[: at + 1]):.3g}") for at in range(len(found))]


def main(file: Path) -> None:
    hosts = failures_by_host(file)
    table = {
        "window_hours": WINDOW_HOURS,
        "bursts_per_failure": {n: shares(hosts, n) for n in SIZES},
    }
    TABLE.write_text(json.dumps(table) + "\n")

    every = [time for times in hosts for time in times]
    random.Random(0).shuffle(every)
    dealt = iter(every)
    by_chance = [sorted(next(dealt) for _ in times) for times in hosts]
    print(f"{len(every):,} failures in {len(hosts):,} hosts. Windows in hours: {WINDOW_HOURS}")
    for size in SIZES:
        print(
            f"{size} or more: {shares(hosts, size)}; with times shuffled: {shares(by_chance, size)}"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
