"""The statements of a Galileo file, and the attributes of its leaves."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from driveward_reliability.fault_tree._tree import Leaf, quoted, refuse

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
    """`words` stand alone, and `attributes` were written as `key=value`.

    `P pdep=0.5 A B` has the words of `P fdep A B`, and keeps its attribute.
    """

    line: int
    words: list[str]
    attributes: dict[str, str]

    @property
    def is_leaf(self) -> bool:
        return bool(self.attributes) and "pdep" not in self.attributes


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
            if "pdep" in current.attributes:
                current.words.insert(1, "fdep")
            if current.words:
                yield current
            current = None
    if current:
        raise refuse(current.line, "this statement does not end in `;`")


def with_replicas(
    events: Mapping[str, Statement], top: Statement, most: int
) -> dict[str, Statement]:
    """A leaf `A` with `repl=3` stands for the like leaves `A#1` to `A#3`, wherever it is named."""
    replicas, room = dict[str, list[str]](), most - len(events)
    for line, (name, *_), attributes in (s for s in events.values() if "repl" in s.attributes):
        if (count := int(_number(line, "repl", attributes["repl"]))) > 1:
            if (room := room - count + 1) < 0:
                raise refuse(line, f"a tree may have at most {most:,} leaves and gates")
            if "drive" in attributes:
                raise refuse(line, "a drive is only one; remove repl=")
            replicas[name] = [f"{name}#{number}" for number in range(1, count + 1)]
            if taken := events.keys() & replicas[name]:
                raise refuse(line, f"repl= needs the name {quoted(min(taken))}, which is taken")

    alone = [(s.line, s.words[2]) for s in events.values() if _is_dependency(s)]
    for line, name in [(top.line, top.words[1]), *alone]:
        if name in replicas:
            raise refuse(line, f"{quoted(name)} is several leaves; put a gate over them")
    return {
        each: s._replace(
            words=[each, *s.words[1:2], *(n for w in s.words[2:] for n in replicas.get(w, [w]))]
        )
        for name, s in events.items()
        for each in replicas.get(name, [name])
    }


def _is_dependency(statement: Statement) -> bool:
    return len(statement.words) > 2 and statement.words[1].lower() == "fdep"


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


_IGNORED = {"cov", "res", "interval", "repl"}
_LAWS = (
    {"lambda"},
    {"lambda", "phases"},
    {"prob"},
    {"shape", "rate"},
    {"mean", "stddev"},
    {"drive"},
)
# Within these, the square of any lifetime is still a float.
_RANGES = {
    "lambda": (1e-30, 1e30),
    "phases": (1, 1000),
    "prob": (0, 1),
    "shape": (0.05, 1000),
    "rate": (1e-30, 1e30),
    "mean": (-69, 69),
    "stddev": (0.001, 5),
    "dorm": (1e-30, 1),
    "repl": (1, 10_000),
}
_MAY_BE_ZERO = {"lambda", "dorm"}


def read_leaf(statement: Statement) -> Leaf:
    line, (name, *stray), attributes = statement
    given = {key: value for key, value in attributes.items() if key not in _IGNORED}
    if stray:
        raise refuse(line, f"{quoted(stray[0])} has no place in a leaf; is a `;` missing?")
    for key in given:
        if key not in _RANGES and key != "drive":
            raise refuse(line, f"the attribute {quoted(key)} is not supported")
    if given.keys() - {"dorm"} not in _LAWS:
        raise refuse(
            line,
            f"give {quoted(name)} one law: lambda= (with phases=), prob=, shape= with rate=, "
            "mean= with stddev=, or drive=",
        )
    drive = given.pop("drive", None)
    if drive is not None and not (drive := drive.strip()):
        raise refuse(line, "drive= needs a drive's serial number or name")
    return Leaf(line, {key: _number(line, key, text) for key, text in given.items()}, drive)


def _number(line: int, key: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise refuse(line, f"{key}={quoted(text)} is not a number; write it as in 0.5 or 2e-6")
    low, high = _RANGES[key]
    if not (low <= value <= high or (value == 0 and key in _MAY_BE_ZERO)):
        zero = "0, or " * (key in _MAY_BE_ZERO)
        raise refuse(line, f"{key}={value:g} is out of range; give {zero}{low:g} to {high:g}")
    if key in ("phases", "repl") and not value.is_integer():
        raise refuse(line, f"{key}={value:g} is not a whole number")
    return value
