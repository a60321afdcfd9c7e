"""Tables and progress bars. Cells are plain text: nothing in them acts on the terminal."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import click

from driveward._text import printable


class Cell(NamedTuple):
    text: str
    colour: str | None = None
    bold: bool = False


def print_table(header: Sequence[str], rows: Iterable[Sequence[str | Cell]]) -> None:
    """A row is one line, even on a narrow screen, so that no serial number is cut or folded."""
    from tabulate import tabulate

    titles = [Cell(title.removeprefix(">"), bold=True) for title in header]
    # As a row, the header gets no more room than it needs.
    if lines := [list(map(_styled, row)) for row in [*[titles] * any(header), *rows]]:
        sides = ["right" if title.startswith(">") else "left" for title in header]
        click.echo(tabulate(lines, tablefmt="plain", colalign=sides, disable_numparse=True))


@contextmanager
def progress(total_bytes: int) -> Iterator[Callable[[int], None]]:
    """A bar on standard error, where that is a terminal."""
    hidden = not (total_bytes and sys.stderr.isatty())
    with click.progressbar(
        length=total_bytes, label="Reading", file=sys.stderr, hidden=hidden
    ) as bar:
        yield bar.update


def _styled(cell: str | Cell) -> str:
    if isinstance(cell, str):
        return printable(cell)
    return click.style(printable(cell.text), cell.colour, bold=cell.bold) if cell.text else ""
