"""smartctl's JSON, read without trusting its shape."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any


class GarbledError(ValueError):
    """The output is not smartctl's JSON."""


class Node:
    """A place in the document. What is absent or of another type reads as nothing."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __getitem__(self, key: str) -> "Node":
        return Node(self._value.get(key) if isinstance(self._value, dict) else None)

    def __iter__(self) -> Iterator["Node"]:
        return map(Node, self._value if isinstance(self._value, list) else ())

    def __bool__(self) -> bool:
        return self._value is not None

    @property
    def text(self) -> str:
        return self._value.strip() if isinstance(self._value, str) else ""

    @property
    def flag(self) -> bool | None:
        return self._value if isinstance(self._value, bool) else None

    @property
    def number(self) -> float | None:
        """smartctl writes some numbers as strings. None that it writes is over 128 bits."""
        if isinstance(self._value, bool):
            return None
        try:
            number = float(self._value)
        except (TypeError, ValueError, OverflowError):
            return None
        return number if math.isfinite(number) and abs(number) <= 2**128 else None


def read_document(output: bytes) -> Node:
    """Some releases print text before the JSON, and standard error may add some after it."""
    text = output.decode(errors="replace")
    start = re.search(r"^\s*?\{", text, re.MULTILINE)
    if not start:
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        if "UNRECOGNIZED OPTION" in text:
            raise GarbledError("is older than 7.0, and has no JSON output")
        raise GarbledError(
            f"printed no JSON, but {lines[-1][:120]!r}" if lines else "printed nothing"
        )
    try:
        value, _ = json.JSONDecoder().raw_decode(text, start.end() - 1)
    except (ValueError, RecursionError) as error:
        raise GarbledError(f"printed broken JSON ({error})") from error
    return Node(value)
