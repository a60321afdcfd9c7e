"""The processor time to solve clusters of several sizes and loads, and how closely.

OPENBLAS_NUM_THREADS=1 python benchmarks/availability_speed.py
"""

import time
import timeit
from functools import partial

from driveward_reliability.availability.cluster import Cluster, Group, Parts
from driveward_reliability.availability.whole import solve

# Nodes, those needed, crews, servers, disks, those needed, and the MTBF of any part in hours.
CASES = [
    (16, 14, 1, 2, 1, 1, 5_000),
    (24, 21, 1, 2, 1, 1, 5_000),
    (16, 14, 1, 2, 2, 1, 5_000),
    (1000, 997, 1, 2, 1, 1, 1_000_000),
    (1000, 997, 1, 2, 1, 1, 200_000),
    (1000, 997, 1, 2, 1, 1, 100_000),
    (1000, 997, 1, 2, 1, 1, 72_000),
    (1000, 997, 2, 1, 12, 10, 500_000),
    (1000, 997, 1, 2, 2, 1, 1_000_000),
    (1000, 985, 30, 2, 1, 1, 5_000),
]


def main() -> None:
    print("| Nodes | Servers | Disks | Crews | Load | Lower | Upper | Width | Best of 3 |")
    print("|---|---|---|---|---|---|---|---|---|")
    for nodes, need, crews, servers, disks, need_disks, mtbf in CASES:
        group = Group(
            nodes=nodes,
            servers=Parts(count=servers, mtbf_hours=mtbf, mttr_hours=20),
            disks=Parts(count=disks, need=need_disks, mtbf_hours=mtbf, mttr_hours=25),
        )
        cluster = Cluster(groups=[group], need=need, crews=crews)
        run = partial(solve, cluster)
        seconds = min(timeit.repeat(run, timer=time.process_time, number=1, repeat=3))
        found = run()
        width = "exact" if found.exact else f"{found.width:#.4g}"
        print(
            f"| {need:,} of {nodes:,} | 1 of {servers} | {need_disks} of {disks} | {crews} "
            f"| {cluster.load:.2f} | {found.lower:.3e} | {found.upper:.3e} | {width} "
            f"| {seconds:.2f} s |"
        )


if __name__ == "__main__":
    main()
