"""The CPU time to solve large storage trees, and public trees beside Storm in the same run.

python benchmarks/fault_tree_speed.py [FOLDER]

FOLDER holds Galileo files and an `expected.csv` with the columns `file`, `gates` and `t`.
"""

import csv
import sys
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path

from driveward_reliability.fault_tree.galileo import parse
from driveward_reliability.fault_tree.solution import Solution

YEAR = 8760.0
LAYOUTS: dict[str, Callable[[int, int], list[int]]] = {
    "each five arrays share a pair of controllers": lambda array, slot: [
        array // 5 * 2,
        array // 5 * 2 + 1,
    ],
    "each array spans four of a ring of 25 controllers": lambda array, slot: [
        (array // 4 + slot % 4) % 25
    ],
    "every array spans the same ten controllers": lambda array, slot: [slot],
}


def storage_tree(controllers_of: Callable[[int, int], list[int]], arrays: int = 100) -> str:
    """Arrays of 8 + 2 drives, no two alike. A drive is lost with all of its controllers."""
    lines, paths = [], {}
    for array in range(arrays):
        lines.append(f"array{array} 3of10 {' '.join(f'slot{array}.{s}' for s in range(10))};")
        for slot in range(10):
            used = [f"controller{number}" for number in controllers_of(array, slot)]
            path, number = "+".join(["path", *used]), 10 * array + slot
            paths[path] = used
            lines.append(f"slot{array}.{slot} or drive{number} {path};")
            lines.append(f"drive{number} shape={1.1 + number / 2000} rate={3e5 + 100 * number};")
    lines += [f"{path} and {' '.join(used)};" for path, used in paths.items()]
    lines += [f"{name} shape=1.2 rate=1e6;" for name in sorted(set().union(*paths.values()))]
    top = f"toplevel loss; loss or {' '.join(f'array{array}' for array in range(arrays))};"
    return "\n".join([top, *lines])


def solve(text: str, hours: float) -> tuple[float, float, str]:
    solution = Solution(parse(text), hours)
    return solution.unreliability(hours).value, solution.mean.value, solution.method


def explain(text: str) -> None:
    solution = Solution(parse(text), YEAR)
    solution.importance(YEAR)
    solution.cut_sets(YEAR)


def storm(file: Path, hours: float, *, modular: bool = False) -> list[float]:
    import stormpy.dft

    tree = stormpy.dft.prepare_for_analysis(stormpy.dft.load_dft_galileo_file(str(file)))
    asked = stormpy.parse_properties(f'Pmin=? [F<={hours} "failed"]; Tmin=? [F "failed"]')
    options = stormpy.dft.DftEnvironment()
    options.analysis_environment.use_modularisation = modular
    return stormpy.dft.analyze_dft(tree, asked, environment=options)


def seconds(function: Callable[..., object], *arguments: object) -> float:
    runs = timeit.repeat(lambda: function(*arguments), timer=time.process_time, number=1, repeat=3)
    return min(runs)


def time_storage() -> None:
    print("| 1,000 Weibull drives | Method | Chance and mean | With importance and cut sets |")
    print("|---|---|---|---|")
    for name, layout in LAYOUTS.items():
        text = storage_tree(layout)
        method, plain = solve(text, YEAR)[2], seconds(solve, text, YEAR)
        print(f"| {name} | {method} | {plain:.2f} s | {seconds(explain, text):.2f} s |")


def time_public(folder: Path) -> None:
    print(
        "\n| Tree | driveward | Storm, at its best | Difference in the chance |\n|---|---|---|---|"
    )
    ours, theirs = [], []
    for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        if set(row["gates"].split("+")) <= {"and", "or", "vot", "pand"}:
            file, hours = folder / row["file"], float(row["t"])
            ours.append(1000 * seconds(lambda f, t: solve(f.read_text(), t), file, hours))
            ways = (storm, partial(storm, modular=True))
            theirs.append(1000 * min(seconds(way, file, hours) for way in ways))
            gap = abs(solve(file.read_text(), hours)[0] - storm(file, hours)[0])
            print(f"| {row['file']} | {ours[-1]:.1f} ms | {theirs[-1]:.1f} ms | {gap:.0e} |")
    wins = sum(a < b for a, b in zip(ours, theirs, strict=True))
    print(f"| all {len(ours)}; quicker on {wins} | {sum(ours):.0f} ms | {sum(theirs):.0f} ms | |")


if __name__ == "__main__":
    time_storage()
    if len(sys.argv) > 1:
        time_public(Path(sys.argv[1]))
