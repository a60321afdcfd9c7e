"""From Galileo text to its statements, without comments and quotes."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from driveward_reliability.fault_tree._tree import quoted, refuse

_TOKEN = re.compile(
    r"""
      (?P<blank> [\s\ufeff\x1a]+ | //[^\n]* | /\*.*?\*/ )
    | (?P<mark>  [;=] )
    | " (?P<quoted> [^"\n]* ) "
    | (?P<bare>  (?: [^\s;="/] | /(?![/*]) )+ )
    | (?P<unclosed> " | /\* )
    """,
    re.VERBOSE | re.DOTALL,
)


class Statement(NamedTuple):
    """`words` stand alone, and `attributes` were written as `key=value`."""

    line: int
    words: list[str]
    attributes: dict[str, str]


def statements(text: str) -> Iterator[Statement]:
    current: Statement | None = None
    key: str | None = None
    for line, token, is_mark in _tokens(text):
        current = current or Statement(line, [], {})
        if not is_mark and key is not None:
            current.attributes[key], key = token, None
        elif not is_mark:
            current.words.append(token)
        elif key is not None or (token == "=" and len(current.words) < 2):
            raise refuse(line, "write an attribute after the event's name, as in `A lambda=0.5;`")
        elif token == "=":
            key = current.words.pop().lower()
            if key in current.attributes:
                raise refuse(line, f"{quoted(key)} is given twice; is a `;` missing before it?")
        else:
            if current.words:
                yield current
            current = None
    if current:
        raise refuse(current.line, "this statement does not end in `;`")


def _tokens(text: str) -> Iterator[tuple[int, str, bool]]:
    """Each with its line, and whether it is one of the marks `;` and `=`."""
    line = 1
    for match in _TOKEN.finditer(re.sub(r"\r{1,2}\n|\r", "\n", text)):
        kind = match.lastgroup or ""
        token = match[kind]
        if kind == "blank":
            line += token.count("\n")
        elif kind == "unclosed":
            raise refuse(line, f"this `{token}` is never closed")
        elif not token.isprintable():
            raise refuse(line, f"{quoted(token)} is not plain text; save the file as UTF-8")
        else:
            yield line, token, kind == "mark"
