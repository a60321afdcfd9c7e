"""The time from a snapshot to the advice for every drive, on simulated fleets of three sizes.

python benchmarks/advice_speed.py
"""

import time

import numpy as np

from driveward._config.source import ConfigSource
from driveward._model.counters import CONDITION_COUNTERS
from driveward._registry import load_setup
from driveward.plugin import Conditions, DriveKind, Drives, Estimator, Lifetimes, Roster, Snapshot

NOW, MODELS, FLASH_MODELS, CHANGES = 1.8e9, 20, 4, 12
TIMED = ("lifetime", "risk", "wear", "replacement", "spares")


def simulate(size: int) -> Snapshot:
    """A fifth are SSDs, 7% of the rest have growing counters, and 4% have failed and gone."""
    random, ids = np.random.default_rng(0), np.arange(1, size + size // 24 + 1)
    model, age = random.integers(MODELS, size=len(ids)), random.uniform(2000, 50_000, len(ids))
    keys, flash = np.char.add("M", model.astype(str)), model < FLASH_MODELS
    counts = np.where(flash | (random.random(len(ids)) < 0.07), CHANGES, 1)
    owner, last = np.repeat(np.arange(len(ids)), counts), np.cumsum(counts) - 1
    step = np.arange(len(owner)) - (last + 1 - counts)[owner]
    grown = np.floor(step * random.lognormal(0, 1, len(ids))[owner])
    past = {name: np.full(len(owner), np.nan) for name in CONDITION_COUNTERS}
    past["wear_used_ratio"] = np.where(flash[owner], grown / 100, np.nan)
    for name, share in (("reallocated_sectors", 4), ("pending_sectors", 0.2)):
        past[name] = np.where(flash[owner], np.nan, np.floor(share * grown))

    names, unknown, now = ids.astype(str), np.full(size, np.nan), np.full(size, NOW)
    text = {"host": "host", "device": "/dev/sda", "kind": "hdd", "state": "active"}
    drives = Drives(
        **{column: np.full(size, value) for column, value in text.items()},
        **dict.fromkeys(
            ("failed_at", "last_advised", "acknowledged_at", "capacity_bytes"), unknown
        ),
        **dict.fromkeys(("name", "serial"), names[:size]),
        **dict.fromkeys(("model", "model_key"), keys[:size]),
        id=ids[:size],
        watched_since=now - 1e8,
        read_at=now,
        age_hours=age[:size],
        duty_cycle=np.ones(size),
        counters={name: values[last[:size]] for name, values in past.items()},
        acknowledged=dict.fromkeys(past, unknown),
    )
    lifetimes = {
        f"M{number}": Lifetimes(
            kind=DriveKind.SSD if number < FLASH_MODELS else DriveKind.HDD,
            drives=int((own := model == number).sum()),
            drive_id=ids[own],
            entry_hours=np.zeros(own.sum()),
            exit_hours=age[own],
            failed=ids[own] > size,
        )
        for number in range(MODELS)
    }
    seen_at = np.full(len(ids), NOW)
    return Snapshot(
        time=NOW,
        drives=drives,
        lifetimes=lifetimes,
        roster=Roster(id=ids, model_key=keys, serial=names, age_hours=age, seen_at=seen_at),
        conditions=Conditions(
            drive_id=ids[owner], age_hours=age[owner] * step / CHANGES, counters=past
        ),
        units={},
    )


def seconds(snapshot: Snapshot) -> list[float]:
    plugins = {each.name: each for each in load_setup(ConfigSource()).enabled(Estimator)}
    results, taken = {}, []
    for name in TIMED:
        started = time.perf_counter()
        results[name] = plugins[name].create().estimate(snapshot, results).result
        taken.append(time.perf_counter() - started)
    return taken


def main() -> None:
    seconds(simulate(1000))  # Loads the modules.
    print(f"| Drives | {' | '.join(TIMED)} | All | Times the row above |\n{'|---' * 8}|")
    before = None
    for size in (10_000, 100_000, 1_000_000):
        taken = seconds(simulate(size))
        cells = " | ".join(f"{each:.2f} s" for each in (*taken, sum(taken)))
        print(f"| {size:,} | {cells} | {f'{sum(taken) / before:.1f}' if before else '-'} |")
        before = sum(taken)


if __name__ == "__main__":
    main()
