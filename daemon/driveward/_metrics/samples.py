"""Series as checked columns of plain values. A hub has millions, so none is handled by itself."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Sized
from itertools import compress, repeat
from typing import Any, NamedTuple, TypeGuard

from driveward._errors import PluginError
from driveward._model.findings import Metric, Series
from driveward._text import Texts

Labels = tuple[str, ...]
"""Their values, in the order of `Metric.labels`."""


class Block(NamedTuple):
    """Some samples of a metric. Each label has a column, or one text for all of them."""

    values: Sequence[float]
    labels: Sequence[str | list[str]]

    def column(self, at: int) -> list[str]:
        label = self.labels[at]
        return [label] * len(self.values) if isinstance(label, str) else label

    def keys(self, places: Iterable[int]) -> Iterable[Labels]:
        """For each sample, the labels in these places."""
        columns = list(map(self.column, places))
        return zip(*columns, strict=True) if columns else repeat((), len(self.values))

    def only(self, kept: Sequence[object]) -> "Block":
        if all(kept):
            return self
        return Block(
            list(compress(self.values, kept)),
            [each if isinstance(each, str) else list(compress(each, kept)) for each in self.labels],
        )


Samples = Mapping[Metric, Sequence[Block]]


def from_rows(rows: Mapping[Labels, float]) -> list[Block]:
    return [Block(list(rows.values()), list(map(list, zip(*rows, strict=True))))] if rows else []


def to_rows(blocks: Iterable[Block]) -> Iterator[tuple[Labels, float]]:
    for block in blocks:
        yield from zip(block.keys(range(len(block.labels))), block.values, strict=True)


def only_of(drives: Collection[str], samples: Samples) -> Samples:
    """Without the series of the other drives."""
    return {
        metric: [block.only(list(map(drives.__contains__, block.column(0)))) for block in blocks]
        if metric.labels[:1] == ("drive",)
        else blocks
        for metric, blocks in samples.items()
    }


def expand(
    series: Sequence[Series], declared: Sequence[Metric], texts: Texts | None = None
) -> Samples:
    """Leave out what is not finite, and refuse what Prometheus would reject or silently drop."""
    text_of = (Texts() if texts is None else texts).__getitem__
    converted: dict[int, list[str]] = {}  # Most columns of names serve several series.

    def label(given: Any) -> str | list[str]:
        if not _is_column(given):
            return text_of(_plain(given))
        if id(given) not in converted:
            converted[id(given)] = list(map(text_of, _plain(given)))
        return converted[id(given)]

    samples: dict[Metric, list[Block]] = {}
    for each in series:
        if each.metric not in declared:
            raise PluginError(f"it returned {each.metric.name}, which is not in its `metrics`")
        blocks, values = samples.setdefault(each.metric, []), _values(each)
        if any(present := list(map(math.isfinite, values))):
            labels = [label(each.labels[name]) for name in each.metric.labels]
            blocks.append(Block(values, labels).only(present))
    for metric, blocks in samples.items():
        _check_distinct(metric, blocks)
    return samples


def _values(series: Series) -> list[float]:
    lengths = {len(c) for c in (series.values, *series.labels.values()) if _is_column(c)}
    if len(lengths) > 1:
        raise PluginError(f"it returned a series with columns of lengths {sorted(lengths)}")
    values = _plain(series.values)
    if getattr(series.values, "dtype", None) == "float64" and isinstance(values, list):
        return values
    if not isinstance(values, list | tuple):
        values = [values] * next(iter(lengths), 1)
    return [math.nan if value is None else float(value) for value in values]


def _is_column(given: object) -> TypeGuard[Sized]:
    return isinstance(given, list | tuple) or getattr(given, "ndim", 0) > 0


def _plain(given: Any) -> Any:
    return given.tolist() if hasattr(given, "tolist") else given


def _check_distinct(metric: Metric, blocks: Sequence[Block]) -> None:
    """Blocks that differ in a label of one text need not be compared sample by sample."""
    places = range(len(metric.labels))
    varied = [at for at in places if any(isinstance(block.labels[at], list) for block in blocks)]
    seen: dict[object, set[object]] = defaultdict(set)
    for block in blocks:
        keys = block.column(varied[0]) if len(varied) == 1 else block.keys(varied)
        seen[tuple(block.labels[at] for at in places if at not in varied)].update(keys)
    if sum(map(len, seen.values())) < sum(len(block.values) for block in blocks):
        ((twice, _),) = Counter(key for key, _ in to_rows(blocks)).most_common(1)
        raise PluginError(f"it returned {metric.name} twice for {twice}")
