"""Arrays, for a person to read."""

from collections.abc import Sequence

from driveward._cli.output import print_table
from driveward._report.arrays import ArrayReport
from driveward._text import format_chance


def show_arrays(arrays: Sequence[ArrayReport]) -> None:
    print_table(
        ["ARRAY", "LEVEL", "STATE", ">CAN LOSE", ">SPARES", ">30-DAY LOSS", ">1-YEAR LOSS", "NOTE"],
        (
            [
                array["array"] + " (simulated)" * array["simulated"],
                array["level"] or "-",
                array["state"],
                "-" if array["redundancy_left"] is None else str(array["redundancy_left"]),
                str(array["spares"]),
                *(_chance(array[f"loss_probability_{horizon}"]) for horizon in ("30d", "365d")),
                array["summary"],
            ]
            for array in arrays
        ),
    )


def show_members(arrays: Sequence[ArrayReport]) -> None:
    keys = ("stripe", "member", "state", "slot", "drive")
    print_table(
        ["ARRAY", *map(str.upper, keys)],
        (
            [array["array"], *(member[key] or "-" for key in keys)]
            for array in arrays
            for member in array["members"]
        ),
    )


def _chance(probability: float | None) -> str:
    if probability is None:
        return "-"
    return f"{probability:.0e}" if 0 < probability < 1e-4 else format_chance(probability)
