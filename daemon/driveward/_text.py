"""Text from outside: decoding it, and keeping it from acting on a terminal or a log."""

import codecs
from collections.abc import Iterable
from difflib import get_close_matches

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Starts like UTF-16's, so it comes first.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(head: bytes) -> str:
    """The Unicode encoding that a file's first bytes show. A code page cannot be told."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    match [byte == 0 for byte in head[:4]]:
        case [False, True, False, True]:
            return "utf-16-le"
        case [True, False, True, False]:
            return "utf-16-be"
    return "utf-8-sig"


def printable(text: str) -> str:
    """`text`, trimmed, with its control characters spelled out as escapes."""
    text = text.strip()
    if text.isprintable():
        return text
    return "".join(
        " " if char.isspace() else char if char.isprintable() else ascii(char)[1:-1]
        for char in text
    )


def make_printable(value: object, *names: str) -> None:
    """These fields of a frozen dataclass."""
    for name in names:
        if text := getattr(value, name):
            object.__setattr__(value, name, printable(text))
        elif text != "":
            raise TypeError(f"{name} must be text, not {text!r}")


def suggest(word: str, choices: Iterable[str]) -> str:
    """The fix for a word that is not among `choices`."""
    known = sorted(choices)
    if close := get_close_matches(word.lower(), known, n=1):
        return f"did you mean {close[0]}?"
    return f"use one of: {', '.join(known)}" if known else "remove it"


def format_chance(probability: float, *, rough: bool = False) -> str:
    """A percentage with two digits, which is all that an estimate is good for; `rough` has one."""
    percent = 100 * probability
    if rough and 0.01 <= percent < 100:
        return ">90%" if percent >= 95 else f"{float(f'{percent:.1g}'):g}%"
    if 0 < percent < 0.01:
        return "<0.01%"
    if 99 < percent < 100:
        return ">99%"
    return f"{percent:.0f}%" if percent >= 9.95 or percent == 0 else f"{percent:#.2g}%"


def format_odds(probability: float) -> str:
    """As "1 in 5,000" where a percentage would be mostly zeros."""
    if probability >= 0.01:
        return format_chance(probability)
    if probability < 1e-12:
        return "under 1 in a trillion"
    odds = float(f"{1 / probability:.2g}")
    units = ((" trillion", 1e12), (" billion", 1e9), (" million", 1e6), ("", 1))
    word, size = next(unit for unit in units if odds >= unit[1])
    return f"1 in {odds / size:,g}{word}"


class Texts(dict[object, str]):
    """Each value is made printable once, and all that name it then share that text."""

    def __missing__(self, value: object) -> str:
        self[value] = text = printable(str(value))
        return text
