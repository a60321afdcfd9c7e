"""Read-only columns. Like all that builds a snapshot, it loads numpy."""

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from driveward._model.status import counter_columns

T = TypeVar("T", bound=np.generic)


def frozen(values: NDArray[T]) -> NDArray[T]:
    values.flags.writeable = False
    return values


def numbers(values: Iterable[float | None]) -> NDArray[np.float64]:
    """None becomes NaN."""
    return frozen(np.fromiter(values, np.float64))


def texts(values: Sequence[str]) -> NDArray[np.str_]:
    """numpy takes several times as long if it has to find the width by itself."""
    return frozen(np.array(values, f"U{max(map(len, values), default=1)}"))


def counters(
    rows: Sequence[dict[str, float]], always: Iterable[str]
) -> Mapping[str, NDArray[np.float64]]:
    """A column for each name in any row. Those that none has share one."""
    columns = dict.fromkeys(always, frozen(np.full(len(rows), np.nan)))
    columns |= {name: numbers(values) for name, values in counter_columns(rows)}
    return MappingProxyType(columns)
