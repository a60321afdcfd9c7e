"""Reading one cell. Where a spelling could mean two things, the file or the user must settle it.

Each parser raises `ValueError` with words that follow "COLUMN is 'CELL', ".
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from functools import lru_cache

_BLANKS = {"-", "--", "\N{EN DASH}", "\N{EM DASH}", "n/a", "#n/a", "na", "none", "null", "never"}
_FLAGS = {
    **dict.fromkeys(["1", "true", "t", "yes", "y", "failed", "failure", "dead"], True),
    **dict.fromkeys(["x", "\N{CHECK MARK}", "\N{HEAVY CHECK MARK}"], True),
    **dict.fromkeys(["0", "false", "f", "no", "n", "ok", "alive", "running", "censored"], False),
}
# As a spreadsheet writes 1 or 0 in a column of decimals, or in scientific notation.
_FLAG_NUMBER = re.compile(r"([01])(?:[.,]0+)?(?:e[-+]?0+)?")
_NO_NAME = {"n/a", "na", "none", "null", "nan", "unknown", "-", "--", "?", "#n/a"}
LONGEST_NON_NAME = max(map(len, _NO_NAME))
"""`name` leaves anything longer as it is, if it has only ASCII letters, digits and hyphens."""

_SPACING = re.compile(r"(?<=\d)[\s'\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3}\b)")
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(\d+|[1-9]\d{{0,2}}(\{group}\d{{3}})+|(?=\{mark}\d))(\{mark}\d*)?([eE][-+]?\d+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}

_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T].*)?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?:[ T,].*)?")
# A spreadsheet's count of days, from 1982 to 2064.
_DAY_SERIAL = re.compile(r"([345]\d{4})(?:[.,]\d+)?")
_DAY_ZERO = datetime(1899, 12, 30, tzinfo=UTC)
_MONTH_NAMED = ("%d %b %Y", "%d %b %y", "%d %B %Y", "%b %d %Y", "%B %d %Y")


def name(cell: str) -> str:
    """A model or a serial number. It stays text, with its leading zeros."""
    cell = cell.rstrip("\0")  # Fixed-width exports pad with these.
    if not cell:
        raise ValueError("which is empty")
    if not cell.isascii() and re.search("[\udc80-\udcff]", cell):
        raise ValueError("which is not UTF-8; name the file's code page, as in --encoding cp1252")
    if cell.lower() in _NO_NAME:
        raise ValueError("which would make several drives into one; give each a name of its own")
    if "+" in cell and re.fullmatch(r"\d[.,]?\d*E\+\d+", cell):
        raise ValueError("which a spreadsheet has rounded; save that column as text")
    return cell if cell.isascii() else unicodedata.normalize("NFC", cell)


def is_blank(cell: str) -> bool:
    """Whether it is what people type for nothing."""
    return not cell or cell.lower() in _BLANKS


def as_flag(cell: str) -> bool | None:
    number = _FLAG_NUMBER.fullmatch(word := cell.lower())
    return _FLAGS.get(number[1] if number else word)


def flag(cell: str) -> bool:
    if (value := as_flag(cell)) is None:
        raise ValueError("but must be 1 or 0, yes or no, true or false")
    return value


def number_parser(
    sample: Iterable[str], *, mark: str | None, delimiter: str
) -> Callable[[str], float]:
    """A parser of numbers that are zero or more, with the decimal `mark` that `sample` shows."""
    if mark is None:
        shown = {fits[0] for cell in sample if len(fits := _marks(_ungrouped(cell))) == 1}
        mark = shown.pop() if len(shown) == 1 else None

    def parse(cell: str) -> float:
        if not (cell.isascii() and cell.isdigit()):
            cell = _with_point(_ungrouped(cell), mark, delimiter)
        value = float(cell)
        if not 0 <= value < math.inf:
            raise ValueError("but must be zero or more, and finite")
        return value

    return parse


def date_parser(sample: Iterable[str], *, order: str | None) -> Callable[[str], float]:
    """A parser of dates, to the start of that day in UTC, with the `order` that `sample` shows."""
    if order is None:
        matches = filter(None, map(_YEAR_LAST.fullmatch, set(sample)))
        shown = set(filter(None, map(_evident_order, matches)))
        order = shown.pop() if len(shown) == 1 else None

    @lru_cache(maxsize=4096)
    def parse(cell: str) -> float:
        year, month, day = _date_parts(cell, order)
        if not 1971 <= year <= 2100:
            raise ValueError("which is not between 1971 and 2100; leave an unknown date empty")
        try:
            return datetime(year, month, day, tzinfo=UTC).timestamp()
        except ValueError:
            raise ValueError("which is not on the calendar") from None

    return parse


def _ungrouped(cell: str) -> str:
    return _SPACING.sub("", cell)


def _marks(cell: str) -> list[str]:
    """The decimal marks with which the cell is a number."""
    return [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(cell)]


def _with_point(cell: str, mark: str | None, delimiter: str) -> str:
    fits = _marks(cell)
    if not fits:
        raise ValueError("which is not a number")
    if mark is None and len(fits) == 2 and ("," in cell or ("." in cell and delimiter != ",")):
        raise ValueError("which could be thousands or decimals; give --decimal-mark . or ,")
    if mark is not None and mark not in fits:
        raise ValueError(f"which is not a number with the decimal mark {mark!r}")
    return (
        cell.replace(",", "")
        if (mark or fits[0]) == "."
        else cell.replace(".", "").replace(",", ".")
    )


def _evident_order(match: re.Match[str]) -> str | None:
    if int(match[1]) > 12 or match[2] == ".":
        return "dmy"
    return "mdy" if int(match[3]) > 12 else None


def _date_parts(cell: str, order: str | None) -> tuple[int, int, int]:
    if match := _YEAR_FIRST.fullmatch(cell):
        year, month, day = (int(part) for part in match.groups() if part)
        return year, month, day
    if match := _YEAR_LAST.fullmatch(cell):
        first, second, year = int(match[1]), int(match[3]), int(match[4])
        order = order or _evident_order(match)
        if order is None and first != second:
            raise ValueError("which could be day or month first; give --date-order dmy or mdy")
        if year < 100:
            year += 2000 if year < 69 else 1900  # As POSIX has it.
        return (year, second, first) if order == "dmy" else (year, first, second)
    if match := _DAY_SERIAL.fullmatch(cell):
        date = _DAY_ZERO + timedelta(days=int(match[1]))
        return date.year, date.month, date.day
    for layout in _MONTH_NAMED:
        try:
            date = datetime.strptime(re.sub(r"[-, ]+", " ", cell), layout).replace(tzinfo=UTC)
        except ValueError:
            continue
        return date.year, date.month, date.day
    raise ValueError("which is not a date; write it as 2025-03-14")
