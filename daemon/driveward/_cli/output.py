"""Tables and progress bars. Cells are plain text: nothing in them is taken for markup."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from driveward._text import printable

_UNLIMITED = 100_000


def print_table(header: Sequence[str], rows: Iterable[Sequence[str | Text]]) -> None:
    """A row is one line, even on a narrow screen, so that no serial number is cut or folded."""
    columns = [
        Column(Text(title.removeprefix(">")), justify="right" if title.startswith(">") else "left")
        for title in header
    ]
    table = Table(*columns, box=None, pad_edge=False, show_header=any(header))
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else Text(printable(cell)) for cell in row))
    console = Console(width=_UNLIMITED)
    for line in console.render_lines(table, pad=False):
        text = Text.assemble(*((part.text, part.style or "") for part in line))
        text.rstrip()
        console.print(text)


@contextmanager
def progress(total_bytes: int) -> Iterator[Callable[[int], None]]:
    """A bar on standard error, where that is a terminal."""
    from rich import progress as bars

    console = Console(stderr=True)
    with bars.Progress(
        bars.TextColumn("Reading"),
        bars.BarColumn(),
        bars.DownloadColumn(),
        bars.TimeRemainingColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal or not total_bytes,
    ) as bar:
        task = bar.add_task("", total=total_bytes)
        yield lambda count: bar.advance(task, count)
