"""Delimited text as programs and spreadsheets save it: any usual delimiter, titles, blank rows."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, compress, islice
from typing import TypeVar

from driveward.plugin import InputError, Source
from driveward_plugins._formats.cells import is_blank

T = TypeVar("T")
Synonyms = Mapping[str, Sequence[str]]

_DELIMITERS = ",;\t|"
_HEADER_WITHIN_ROWS = 30
_SAMPLE_ROWS = 2000
_BAD_ROWS_TOLD = 100
_IGNORE = "ignore"


@dataclass(frozen=True)
class Header:
    """`columns` maps each known column to its position. `row` counts from 1."""

    row: int
    delimiter: str
    titles: Sequence[str]
    columns: Mapping[str, Sequence[int]]


def find_header(source: Source, synonyms: Synonyms, *, needing: Collection[str]) -> Header | None:
    """Among the first rows that name the columns in `needing`, the one that names the most.

    A column that the user has named takes the place of any that is known by its title.
    """
    meaning = {_plain(word): name for name, words in synonyms.items() for word in (name, *words)}
    named = {_plain(title): name for name, title in source.spelling.columns}
    headers = []
    for delimiter in _DELIMITERS:
        for row, titles in enumerate(_first_rows(source.head, delimiter), start=1):
            columns: dict[str, list[int]] = {}
            plain = {at: _plain(title) for at, title in compress(enumerate(titles), titles)}
            taken = {named[title] for title in plain.values() if title in named}
            for position, title in plain.items():
                name = named.get(title) or meaning.get(title, "")
                if name in synonyms and (title in named or name not in taken):
                    columns.setdefault(name, []).append(position)
            if columns and columns.keys() >= set(needing):
                headers.append(Header(row, delimiter, titles, columns))
    return max(headers, key=lambda header: (len(header.columns), -header.row), default=None)


def check_named_columns(source: Source, header: Header, known: Collection[str]) -> None:
    """Of several files, each may have only some of the columns that the user has named."""
    titles = set(map(_plain, header.titles))
    for name, title in source.spelling.columns:
        if _plain(title) not in titles:
            source.warn(f"no column has the title {title!r}, which --column names")
        elif name not in (*known, _IGNORE):
            names = ", ".join([*known, _IGNORE])
            raise InputError(f"--column {name}: this kind of table has only {names}")


def unknown_titles(source: Source, header: Header) -> list[str]:
    """Those that neither the importer nor the user has given a meaning."""
    named = {_plain(title) for _, title in source.spelling.columns}
    known = {position for positions in header.columns.values() for position in positions}
    others = (title.strip() for at, title in enumerate(header.titles) if at not in known)
    return [title for title in others if title and _plain(title) not in named]


def note_columns(source: Source, header: Header, uses: Mapping[str, str]) -> None:
    """`uses` has what to say of a known column, if not its name. Nothing, if it goes unused."""
    names = {at: name for name, positions in header.columns.items() for at in positions}
    unknown = unknown_titles(source, header)
    for at, title in enumerate(map(str.strip, header.titles)):
        if at in names:
            source.note_column(title, uses.get(names[at], names[at]))
        elif title:
            source.note_column(title, "" if title in unknown else "nothing, as you said")


class Table:
    """The rows under a header. Errors name the row as a spreadsheet numbers it, and the column.

    `lines` start at the top of the file, or else after the `rows_read` by another reader.
    """

    def __init__(self, lines: Iterable[str], header: Header, *, rows_read: int = 0) -> None:
        self.header = header
        self._row = header.row
        self._cells: Sequence[str] = ()
        self._positions = {name: self._only(found) for name, found in header.columns.items()}
        rows = self._read(lines, rows_read)
        self._sample = list(islice(rows, _SAMPLE_ROWS))
        self._rows = chain(self._sample, rows)
        if not self._sample and rows_read <= header.row:
            raise self.error("there are no rows under this header")

    def each(self, read: Callable[["Table"], T]) -> Iterator[T]:
        """What `read` makes of each row. The bad ones are named together, after the last."""
        width, needed = len(self.header.titles), max(self._positions.values()) + 1
        problems, bad = list[str](), 0
        for self._row, self._cells in self._rows:  # noqa: B020 - `get` reads the present row
            try:
                cells = self._cells
                if len(cells) != width and (len(cells) < needed or "".join(cells[width:]).strip()):
                    raise self.error(f"{len(cells)} cells, where the header has {width}")
                value = read(self)
            except InputError as error:
                bad += 1
                problems += [str(error)] * (bad <= _BAD_ROWS_TOLD)
                continue
            if not bad:
                yield value
        if bad:
            more = bad - len(problems)
            raise InputError("\n".join(problems + [f"and {more:,} more bad rows"] * (more > 0)))

    def __contains__(self, column: str) -> bool:
        return column in self._positions

    def sample(self, *columns: str) -> list[str]:
        """Cells from the first rows, from which to tell how the file writes numbers or dates."""
        positions = [self._positions[column] for column in columns if column in self]
        return [row[at].strip() for _, row in self._sample for at in positions if at < len(row)]

    def get(self, column: str, parse: Callable[[str], T]) -> T | None:
        """None for an empty cell, one such as `n/a`, or a column that the table does not have."""
        position = self._positions.get(column)
        if position is None or is_blank(self._cells[position].strip()):
            return None
        return self.need(column, parse)

    def need(self, column: str, parse: Callable[[str], T]) -> T:
        if not (cell := self._cells[self._positions[column]].strip()):
            raise self.error(f"{self._title(column)} is empty")
        try:
            return parse(cell)
        except ValueError as error:
            shown = ascii(cell[:60]) if not cell.isprintable() else repr(cell[:60])
            raise self.error(f"{self._title(column)} is {shown}, {error}") from None

    @property
    def place(self) -> str:
        return f"row {self._row}"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def _title(self, column: str) -> str:
        words = self.header.titles[self._positions[column]].split()
        return "".join(filter(str.isprintable, " ".join(words)))[:60]

    def _only(self, positions: Sequence[int]) -> int:
        if len(positions) > 1:
            titles = " and ".join(repr(self.header.titles[position]) for position in positions)
            raise self.error(f"the columns {titles} mean the same; choose one with --column")
        return positions[0]

    def _read(self, lines: Iterable[str], rows_read: int) -> Iterator[tuple[int, list[str]]]:
        reader = csv.reader(lines, delimiter=self.header.delimiter, skipinitialspace=True)
        row = rows_read
        try:
            for row, cells in enumerate(reader, start=rows_read + 1):
                # Files that were joined end to end repeat their header.
                if (
                    row > self.header.row
                    and cells != self.header.titles
                    and any(map(str.strip, cells))
                ):
                    yield row, cells
        except csv.Error as error:
            raise InputError(
                f"row {row + 1}: {error}; look for a quote that is not closed"
            ) from None


def _first_rows(head: str, delimiter: str) -> list[list[str]]:
    if delimiter != "," and delimiter not in head:
        return []
    reader = csv.reader(io.StringIO(head, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        return list(islice(reader, _HEADER_WITHIN_ROWS))
    except csv.Error:
        return []


@lru_cache(maxsize=1024)
def _plain(title: str) -> str:
    return re.sub(r"[\W_]+", "", title.lower())
