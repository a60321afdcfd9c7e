"""Scrutiny's verdict on a row of Backblaze's, as a baseline."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import backblaze


class Scrutiny:
    """From the attributes that the row has."""

    def __init__(self, folder: Path) -> None:
        self._ranges = defaultdict(list)
        for row in backblaze.rows(folder / "scrutiny_thresholds.csv"):
            fails = float(row["afr"]) >= (0.1 if row["critical"] == "true" else 0.2)
            value = "normalized" if row["value_type"] == "normalized" else "raw"
            span = (float(row["low"]), float(row["high"]), fails)
            self._ranges[f"smart_{row['attribute']}_{value}"].append(span)

    def fails(self, row: Mapping[str, str]) -> bool:
        return any(self._verdict(c, float(v)) for c, v in row.items() if v and c in self._ranges)

    def _verdict(self, column: str, value: float) -> bool:
        holding = (f for a, b, f in self._ranges[column] if a < value <= b or a == value == b)
        return next(holding, False)
