"""The entries of a smartd.conf, by the rules of smartd's own parser."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from driveward.plugin import InputError

SCAN = "DEVICESCAN"
_WITH_ARGUMENT = "cCdeFiIlmMnoPrRsSTUvW"
_ALONE = "aHfptu"


class Directive(NamedTuple):
    line: int
    letter: str
    argument: str

    def __str__(self) -> str:
        return f"-{self.letter} {self.argument}".strip()


class Entry(NamedTuple):
    """Its directives include those of the `DEFAULT` before it."""

    line: int
    device: str
    directives: tuple[Directive, ...]

    def all(self, letter: str) -> list[Directive]:
        return [each for each in self.directives if each.letter == letter]

    def last(self, letter: str) -> Directive | None:
        return next(reversed(self.all(letter)), None)


def read_entries(text: str) -> Iterator[Entry]:
    defaults: tuple[Directive, ...] = ()
    for line, (device, *words) in _lines(text):
        if not (device.startswith("/") or device in (SCAN, "DEFAULT")):
            raise InputError(f"line {line}: {device[:40]!r} is not a device, DEFAULT or {SCAN}")
        directives = tuple(_directives(line, iter(words)))
        if device == "DEFAULT":
            defaults = directives
        else:
            yield Entry(line, device, defaults + directives)


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """A backslash joins a line to the next."""
    first, words = 0, list[str]()
    for number, line in enumerate([*re.split(r"\r*\n|\r", text), ""], 1):
        own, backslash, _ = line.partition("#")[0].partition("\\")
        first, words = first if words else number, words + own.split()
        if not all(map(str.isprintable, words)):
            raise InputError(f"line {number} is not plain text")
        if words and not backslash:
            yield first, words
            words = []


def _directives(line: int, words: Iterator[str]) -> Iterator[Directive]:
    for word in words:
        if not re.fullmatch(f"-[{_WITH_ARGUMENT}{_ALONE}]", word):
            raise InputError(f"line {line}: {word[:40]!r} is not a directive of smartd")
        argument = next(words, "") if word[1] in _WITH_ARGUMENT else ""
        if word[1] in _WITH_ARGUMENT and not argument:
            raise InputError(f"line {line}: {word} lacks its argument")
        if (word, argument) == ("-M", "exec"):
            argument += f" {next(words, '')}"
        yield Directive(line, word[1], argument)
