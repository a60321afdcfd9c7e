"""The processor time for the loss probabilities of 10,000 arrays, with their intervals.

python benchmarks/durability_speed.py
"""

import time
from dataclasses import replace

from advice_speed import simulate
from driveward._config.source import ConfigSource
from driveward._registry import load_setup
from driveward.plugin import Array, Estimator, Member, MemberState, Stripe, WatchedArray

ARRAYS, WIDTH = 10_000, 10


def array(number: int) -> WatchedArray:
    """With one to three parities. One in fifty has lost a member."""
    lost, names = int(number % 50 == 0), [str(place) for place in range(WIDTH)]
    members = tuple(Member(name=name, state=MemberState.ACTIVE) for name in names[lost:])
    stripe = Stripe(
        name="0", level="raid", width=WIDTH, parity=1 + number % 3, lost=lost, members=members
    )
    drives = {name: 1 + number * WIDTH + place for place, name in enumerate(names)}
    return WatchedArray(
        f"a{number}", Array(name=f"a{number}", kind="md", stripes=(stripe,)), drives
    )


def main() -> None:
    snapshot = replace(simulate(ARRAYS * WIDTH), arrays=tuple(map(array, range(ARRAYS))))
    plugins = {each.name: each.create() for each in load_setup(ConfigSource()).enabled(Estimator)}
    results = {}
    for name in ("lifetime", "risk", "durability"):
        started = time.process_time()
        results[name] = plugins[name].estimate(snapshot, results).result
    print(f"{len(results[name].layouts):,} arrays: {time.process_time() - started:.2f} s")


if __name__ == "__main__":
    main()
