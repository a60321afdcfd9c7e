"""Series as checked rows of plain values."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress, repeat
from typing import Any

from driveward._errors import PluginError
from driveward._model.findings import Metric, Series
from driveward._text import printable

Rows = dict[tuple[str, ...], float]
"""A metric's values by their labels, in the order of `Metric.labels`."""

Samples = Mapping[Metric, Rows]


class _Labels(dict[object, str]):
    """Each value is made printable once, and all its rows then share that text."""

    def __missing__(self, value: object) -> str:
        self[value] = text = printable(str(value))
        return text


def expand(series: Iterable[Series], declared: Sequence[Metric]) -> Samples:
    """Leave out what is not finite, and refuse what Prometheus would reject or silently drop."""
    samples: dict[Metric, Rows] = {}
    texts = _Labels()
    for each in series:
        metric = each.metric
        if metric not in declared:
            raise PluginError(f"it returned {metric.name}, which is not in its `metrics`")
        values, *labels = _columns([each.values, *map(each.labels.get, metric.labels)])
        numbers = [math.nan if value is None else value for value in values]
        present = list(map(math.isfinite, numbers))
        named = (map(texts.__getitem__, column) for column in labels)
        keys = list(compress(zip(*named, strict=True) if labels else repeat(()), present))
        rows = samples.setdefault(metric, {})
        before = len(rows)
        rows.update(zip(keys, map(float, compress(numbers, present)), strict=True))
        if len(rows) - before < len(keys):
            raise PluginError(
                f"it returned {metric.name} twice for {_repeated(keys, rows, before)}"
            )
    return samples


def _repeated(keys: Sequence[tuple[str, ...]], rows: Rows, before: int) -> tuple[str, ...]:
    """The rows that were added are the keys in their order, less those that were there."""
    added = [*list(rows)[before:], None]
    return next(key for key, new in zip(keys, added, strict=False) if key != new)


def _columns(given: Sequence[Any]) -> list[Sequence[Any]]:
    plain = [column.tolist() if hasattr(column, "tolist") else column for column in given]
    lengths = {len(column) for column in plain if isinstance(column, list | tuple)}
    if len(lengths) > 1:
        raise PluginError(f"it returned a series with columns of lengths {sorted(lengths)}")
    length = lengths.pop() if lengths else 1
    return [c if isinstance(c, list | tuple) else [c] * length for c in plain]
