"""Tables and progress bars. Cells are plain text: nothing in them acts on the terminal."""

import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from typing import NamedTuple

import click

from driveward._text import printable


class Cell(NamedTuple):
    text: str
    colour: str | None = None
    bold: bool = False


def print_table(header: Sequence[str], rows: Iterable[Sequence[str | Cell]]) -> None:
    """A row is one line, even on a narrow screen, so that no serial number is cut or folded."""
    titles = [Cell(title.removeprefix(">"), bold=True) for title in header]
    lines = [titles] * any(header) + [list(map(_printable, row)) for row in rows]
    to_right = {at for at, title in enumerate(header) if title.startswith(">")}
    columns = [
        _aligned(cells, right=at in to_right)
        for at, cells in enumerate(zip_longest(*lines, fillvalue=Cell("")))
    ]
    for line in zip(*columns, strict=True):
        click.echo("  ".join(line).rstrip())


@contextmanager
def progress(total_bytes: int) -> Iterator[Callable[[int], None]]:
    """A bar on standard error, where that is a terminal."""
    hidden = not (total_bytes and sys.stderr.isatty())
    with click.progressbar(
        length=total_bytes, label="Reading", file=sys.stderr, hidden=hidden
    ) as bar:
        yield bar.update


def _printable(cell: str | Cell) -> Cell:
    cell = Cell(cell) if isinstance(cell, str) else cell
    return cell._replace(text=printable(cell.text))


def _aligned(cells: Sequence[Cell], *, right: bool) -> Iterator[str]:
    widths = [_width(cell.text) for cell in cells]
    widest = max(widths)
    for (text, colour, bold), width in zip(cells, widths, strict=True):
        shown = click.style(text, colour, bold=bold) if text and (colour or bold) else text
        gap = " " * (widest - width)
        yield gap + shown if right else shown + gap


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    visible = (char for char in text if not unicodedata.combining(char))
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in visible)
