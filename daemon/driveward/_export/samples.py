"""Series as checked rows of plain values."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import repeat
from typing import Any

from driveward._errors import PluginError
from driveward._model.findings import Metric, Series
from driveward._text import printable

Rows = dict[tuple[str, ...], float]
"""A metric's values by their labels, in the order of `Metric.labels`."""

Samples = Mapping[Metric, Rows]


def expand(series: Iterable[Series], declared: Sequence[Metric]) -> Samples:
    """Leave out what is not finite, and refuse what Prometheus would reject or silently drop."""
    samples: dict[Metric, Rows] = {}
    for columns in series:
        metric = columns.metric
        if metric not in declared:
            raise PluginError(f"it returned {metric.name}, which is not in its `metrics`")
        rows = samples.setdefault(metric, {})
        for value, *labels in _rows([columns.values, *map(columns.labels.get, metric.labels)]):
            if value is None or not math.isfinite(value):
                continue
            key = tuple(printable(str(label)) for label in labels)
            if key in rows:
                raise PluginError(f"it returned {metric.name} twice for {key}")
            rows[key] = float(value)
    return samples


def _rows(columns: Sequence[Any]) -> Iterable[tuple[Any, ...]]:
    plain = [column.tolist() if hasattr(column, "tolist") else column for column in columns]
    lengths = {len(column) for column in plain if isinstance(column, list | tuple)}
    if len(lengths) > 1:
        raise PluginError(f"it returned a series with columns of lengths {sorted(lengths)}")
    length = lengths.pop() if lengths else 1
    return zip(
        *(c if isinstance(c, list | tuple) else repeat(c, length) for c in plain), strict=True
    )
