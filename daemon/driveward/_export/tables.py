"""Tables as checked rows of JSON, ready to be stored and served."""

import json
import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from driveward._errors import PluginError
from driveward._text import printable

_NAME = re.compile(r"[a-z][a-z0-9_]*")
_CORE_NAMES = ("status", "drives", "arrays", "groups")

_to_json = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode


class Entry(NamedTuple):
    """A row as `json`, with what it can be found by."""

    name: str
    state: str | None
    words: str
    json: str


def check_tables(
    tables: Mapping[str, Iterable[Mapping[str, object]]], taken: Collection[str]
) -> dict[str, list[Entry]]:
    """An estimator's tables. A row is found by any text at its top level."""
    checked = {}
    for name, rows in tables.items():
        if not _NAME.fullmatch(name):
            raise PluginError(f"it returned a table {name!r}; name it with a-z, 0-9 and _")
        if name in taken or name in _CORE_NAMES:
            raise PluginError(f"it returned a table {name}, and that name is taken")
        try:
            checked[name] = [_entry(row, row) for row in map(_plain_row, rows)]
        except TypeError as error:
            raise PluginError(f"its table {name} is not plain data: {error}") from error
    return checked


def entries(rows: Iterable[Mapping[str, Any]], searched: Collection[str]) -> Iterator[Entry]:
    """The core's own rows, which are plain already. They are found by the keys in `searched`."""
    return (_entry(row, searched) for row in rows)


def _entry(row: Mapping[str, Any], searched: Iterable[str]) -> Entry:
    words = " ".join(row[key] for key in searched if isinstance(row[key], str))
    state, name = row.get("state"), str(next(iter(row.values())))
    return Entry(name, state if isinstance(state, str) else None, words.casefold(), _to_json(row))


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
