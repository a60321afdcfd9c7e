"""Counts, sizes and a drive's counters in words. The page writes them the same way."""

from collections.abc import Mapping
from typing import Any

from driveward._durations import format_duration

_BYTE_UNITS = (("PB", 1e15), ("TB", 1e12), ("GB", 1e9), ("MB", 1e6))


def number(value: float | None, digits: int = 2) -> str:
    if value is None:
        return "-"
    text = f"{value:,.{digits}f}"
    return text.rstrip("0").removesuffix(".") if digits else text


def size(count: float | None) -> str:
    unit, each = next((unit for unit in _BYTE_UNITS if (count or 0) >= unit[1]), ("B", 1))
    return "-" if count is None else f"{number(count / each)} {unit}"


def temperature(celsius: float | None) -> str:
    return "-" if celsius is None else f"{number(celsius, 1)} °C"


def counter(name: str, value: float) -> tuple[str, str]:
    """Its name in words, and its value with the unit in which that name ends."""
    formats = {
        "bytes": size,
        "celsius": temperature,
        "seconds": format_duration,
        "ratio": lambda share: f"{number(100 * share, 1)}%",
    }
    stem, _, unit = name.rpartition("_")
    write: Any = formats.get(unit, number) if stem else number
    return (stem if write is not number else name).replace("_", " "), write(value)


def unpacked(counters: Mapping[str, float]) -> dict[str, float]:
    """Without the packed originals, which run to the trillions on a sound drive."""
    packed = {f"{name}_raw" for name in counters}
    return {name: value for name, value in counters.items() if name not in packed}


def format_counters(counters: Mapping[str, float]) -> list[tuple[str, str]]:
    """The rows of a table for a person, such as ("written", "2.64 PB")."""
    return [counter(name, value) for name, value in unpacked(counters).items()]
