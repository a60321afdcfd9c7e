"""smartctl's JSON, read without trusting its shape."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any, TypeAlias

Counter: TypeAlias = tuple[str, float | None]
"""A counter's name, and its value where the drive reports one."""

_FOLLOWING = re.compile(r"[ \t]*(?=\{|\[\s*\{)")
_OPENING = re.compile(f"^{_FOLLOWING.pattern}", re.MULTILINE)


class GarbledError(ValueError):
    """The output cannot be understood. The message goes on from the word "smartctl"."""


class NoJsonError(GarbledError):
    """This smartctl does not know `--json`."""


class Node:
    """A place in the document. What is absent or of another type reads as nothing."""

    __slots__ = ("_value",)

    def __init__(self, value: Any) -> None:
        self._value = value

    def __getitem__(self, key: str) -> "Node":
        value = self._value.get(key) if isinstance(self._value, dict) else None
        return NOTHING if value is None else Node(value)

    def __iter__(self) -> Iterator["Node"]:
        return map(Node, self._value if isinstance(self._value, list) else ())

    def __bool__(self) -> bool:
        return self._value is not None

    def items(self) -> Iterator[tuple[str, "Node"]]:
        keys = self._value if isinstance(self._value, dict) else ()
        return ((key, self[key]) for key in keys)

    def where(self, key: str, value: str) -> list["Node"]:
        """The rows of a table that have this value."""
        return [Node(row) for row in self._rows() if row.get(key) == value]

    def by(self, key: str) -> dict[int, "Node"]:
        """The rows of a table, by the whole number that each has here."""
        return {_whole(row.get(key)): Node(row) for row in self._rows()}

    @property
    def text(self) -> str:
        return self._value.strip() if isinstance(self._value, str) else ""

    @property
    def flag(self) -> bool | None:
        return self._value if isinstance(self._value, bool) else None

    @property
    def number(self) -> float | None:
        """smartctl writes some numbers as strings. None that it writes is over 128 bits."""
        if self._value is None or isinstance(self._value, bool):
            return None
        try:
            number = float(self._value)
        except (TypeError, ValueError, OverflowError):
            return None
        return number if math.isfinite(number) and abs(number) <= 2**128 else None

    def _rows(self) -> list[dict[str, Any]]:
        rows = self._value if isinstance(self._value, list) else ()
        return [row for row in rows if isinstance(row, dict)]


NOTHING = Node(None)


def _whole(value: Any) -> int:
    return value if type(value) is int else int(Node(value).number or 0)


def read_document(output: bytes) -> Node:
    """Some releases print text before the JSON, and standard error may add some after it."""
    text = output.decode(errors="replace")
    for document in read_documents(text):
        return document
    if "UNRECOGNIZED OPTION" in text:
        raise NoJsonError("is older than 7.0, and has no JSON output")
    raise unexpected(text, "JSON")


def read_documents(text: str) -> Iterator[Node]:
    """Those that start a line or follow one another, and the members of a list of them."""
    end = 0
    while opening := _FOLLOWING.match(text, end) or _OPENING.search(text, end):
        try:
            value, end = json.JSONDecoder().raw_decode(text, opening.end())
        except (ValueError, RecursionError) as error:
            raise GarbledError(f"printed broken JSON ({error})") from error
        yield from Node(value) if isinstance(value, list) else [Node(value)]


def unexpected(text: str, wanted: str) -> GarbledError:
    """The last line is where a program says why it gave up."""
    last = text.strip().rpartition("\n")[2].strip()
    return GarbledError(f"printed no {wanted}, but {last[:120]!r}" if last else "printed nothing")


def messages(document: Node) -> list[str]:
    said = (message["string"].text for message in document["smartctl"]["messages"])
    return list(filter(None, said))
