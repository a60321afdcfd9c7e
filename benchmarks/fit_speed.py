"""The time to fit the ST4000DM000 drives, beside lifelines and SurPyval in the same run.

python benchmarks/fit_speed.py lifetimes.csv.gz
"""

import sys
import timeit
from pathlib import Path

import lifelines
import numpy as np
import surpyval

from cross_validation import read_models, sample
from driveward_reliability.lifetime.fitting import fit_law, fit_laws


def main(path: Path) -> None:
    rows = read_models(path)["ST4000DM000"]
    entry, end, failed = np.ascontiguousarray(rows[:, :3].T)
    shapes = {
        "driveward, Weibull": lambda: fit_law(sample(rows), "weibull").law.shape,
        "driveward, all six families": lambda: fit_laws(sample(rows)).fitted["weibull"].law.shape,
        f"lifelines {lifelines.__version__}, Weibull": lambda: (
            lifelines.WeibullFitter().fit(end, failed, entry=entry).rho_
        ),
        f"SurPyval {surpyval.__version__}, Weibull": lambda: (
            surpyval.Weibull.fit(x=end, c=1 - failed.astype(int), tl=entry).beta
        ),
    }
    seconds = {name: min(timeit.repeat(fit, number=1, repeat=7)) for name, fit in shapes.items()}
    print("| Fit | Best of 7 | Times driveward's Weibull | Shape found |\n|---|---|---|---|")
    for name, fit in shapes.items():
        ratio = seconds[name] / seconds["driveward, Weibull"]
        print(f"| {name} | {1000 * seconds[name]:.1f} ms | {ratio:.0f} | {fit():.5f} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
