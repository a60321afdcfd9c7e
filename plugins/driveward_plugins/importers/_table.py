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

T = TypeVar("T")
Synonyms = Mapping[str, Sequence[str]]

_DELIMITERS = ",;\t|"
_HEADER_WITHIN_ROWS = 30
_SAMPLE_ROWS = 2000


@dataclass(frozen=True)
class Header:
    """`columns` maps each known column to its position. `row` counts from 1."""

    row: int
    delimiter: str
    titles: Sequence[str]
    columns: Mapping[str, Sequence[int]]


def find_header(source: Source, synonyms: Synonyms, *, needing: Collection[str]) -> Header | None:
    """Among the first rows that name the columns in `needing`, the one that names the most."""
    meaning = {_plain(word): name for name, words in synonyms.items() for word in (name, *words)}
    headers = []
    for delimiter in _DELIMITERS:
        for row, titles in enumerate(_first_rows(source.head, delimiter), start=1):
            columns: dict[str, list[int]] = {}
            for position, title in compress(enumerate(titles), titles):
                if not title.isdigit() and (name := meaning.get(_plain(title))):
                    columns.setdefault(name, []).append(position)
            if columns and columns.keys() >= set(needing):
                headers.append(Header(row, delimiter, titles, columns))
    return max(headers, key=lambda header: (len(header.columns), -header.row), default=None)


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

    def __iter__(self) -> Iterator["Table"]:
        """Step through the rows. `get` reads from the present one."""
        width = len(self.header.titles)
        needed = max(self._positions.values()) + 1
        for row, cells in self._rows:
            self._row, self._cells = row, cells
            if len(cells) != width and (len(cells) < needed or "".join(cells[width:]).strip()):
                raise self.error(f"{len(cells)} cells, where the header has {width}")
            yield self

    def __contains__(self, column: str) -> bool:
        return column in self._positions

    def sample(self, *columns: str) -> list[str]:
        """Cells from the first rows, from which to tell how the file writes numbers or dates."""
        positions = [self._positions[column] for column in columns if column in self]
        return [row[at].strip() for _, row in self._sample for at in positions if at < len(row)]

    def get(self, column: str, parse: Callable[[str], T]) -> T | None:
        """None for an empty cell, or a column that the table does not have."""
        position = self._positions.get(column)
        if position is None or not (cell := self._cells[position].strip()):
            return None
        try:
            return parse(cell)
        except ValueError as error:
            shown = ascii(cell[:60]) if not cell.isprintable() else repr(cell[:60])
            raise self.error(f"{self._title(column)} is {shown}, {error}") from None

    def need(self, column: str, parse: Callable[[str], T]) -> T:
        value = self.get(column, parse)
        if value is None:
            raise self.error(f"{self._title(column)} is empty")
        return value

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
            raise self.error(f"the columns {titles} mean the same; rename or remove one")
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
