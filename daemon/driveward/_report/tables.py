"""Tables as checked columns of plain values, ready to be stored and served."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from driveward._errors import PluginError
from driveward._model.findings import PLAIN_NAME
from driveward._text import printable

Columns = Mapping[str, Sequence[Any]]

_CORE_NAMES = ("status", "drives", "arrays", "groups")


@dataclass(frozen=True)
class Table:
    """The first column names the rows, and the text in those `searched` finds them.

    `order` has the rows' numbers as they are to be listed.
    """

    columns: Columns
    searched: Collection[str]
    order: Sequence[int]

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, Any]], searched: Collection[str] = ()) -> "Table":
        """By default all columns are searched. A row has None for a key that only others have."""
        keys = dict.fromkeys(key for row in rows for key in row)
        columns = {key: [row.get(key) for row in rows] for key in keys}
        return cls(columns, searched or keys, range(len(rows)))


def check_tables(
    tables: Mapping[str, Iterable[Mapping[str, object]]], taken: Collection[str]
) -> dict[str, Table]:
    """An estimator's tables."""
    checked = {}
    for name, rows in tables.items():
        if not PLAIN_NAME.fullmatch(name):
            raise PluginError(f"it returned a table {name!r}; name it with a-z, 0-9 and _")
        if name in taken or name in _CORE_NAMES:
            raise PluginError(f"it returned a table {name}, and that name is taken")
        try:
            checked[name] = Table.of(list(map(_plain_row, rows)))
        except TypeError as error:
            raise PluginError(f"its table {name} is not plain data: {error}") from error
    return checked


def _plain_row(row: object) -> dict[str, Any]:
    if not isinstance(row, Mapping) or not row:
        raise TypeError("a row must be a mapping, with its name as the first value")
    return {str(key): _plain(value) for key, value in row.items()}


def _plain(value: Any) -> Any:
    """numpy's values become Python's, and a number that is not finite is absent."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    match value:
        case None | int():
            return value
        case float():
            return value if math.isfinite(value) else None
        case str():
            return printable(value)
        case list() | tuple():
            return [_plain(item) for item in value]
        case Mapping():
            return {str(key): _plain(item) for key, item in value.items()}
    raise TypeError(f"JSON has no {type(value).__name__}")
