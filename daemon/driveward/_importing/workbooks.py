"""The sheets of an .xlsx workbook as delimited text, so that every importer can read them."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import date, timedelta
from decimal import Decimal
from typing import IO, Any

from driveward._durations import HOUR
from driveward._errors import InputError, describe
from driveward._importing.limits import MIB
from driveward._model.imported import Source, Spelling
from driveward._text import printable

_MOST_BYTES = 256 * MIB
_MOST_CELLS = 10_000_000
_MOST_ROWS = 2**20  # As many as a sheet can have.
_EXACT_BELOW = 10**15
_HEAD_CHARACTERS = 64 * 1024


class Sheet(Source):
    """One of a workbook's sheets, which need not all be tables."""


def read_sheets(
    name: str, stream: IO[bytes], archive: zipfile.ZipFile, spelling: Spelling
) -> Iterator[Sheet]:
    """Those that are neither hidden nor empty. Rows keep their numbers."""
    if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
        raise _too_large(f"{_MOST_BYTES // MIB} MiB unpacked")
    sheets = {title: text for title, text in _read(stream).items() if text.strip()}
    if not sheets:
        raise InputError("the workbook is empty")
    for title, text in sheets.items():
        yield Sheet(
            name=f"{name}, sheet {printable(title)}",
            head=text[:_HEAD_CHARACTERS],
            text=io.StringIO(text, newline=""),
            spelling=spelling,
        )


def _read(stream: IO[bytes]) -> dict[str, str]:
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            "to read a workbook, install driveward[xlsx]; or save the sheet as CSV"
        ) from None
    texts, cells_left = {}, _MOST_CELLS
    try:
        with (
            warnings.catch_warnings(action="ignore"),  # Of styles and charts that it passes over.
            closing(openpyxl.load_workbook(stream, read_only=True, data_only=True)) as book,
        ):
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    texts[sheet.title], cells = _delimited(sheet, cells_left)
                    cells_left -= cells
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in openpyxl in any way at all.
        cause = printable(describe(error.__cause__ or error))[:200]
        raise InputError(f"the workbook is damaged ({cause})") from error
    return texts


def _delimited(sheet: Any, most_cells: int) -> tuple[str, int]:
    """The text, and the number of cells in it."""
    sheet.reset_dimensions()  # Some programs declare too few rows.
    rows: list[list[str]] = []
    filled = width = cells_read = 0
    for cells in sheet.iter_rows():
        rows.append(_trimmed(cells))
        filled += bool(rows[-1])
        width = max(width, len(rows[-1]))
        cells_read += len(cells) or 1
        if len(rows) > _MOST_ROWS or max(cells_read, filled * width) > most_cells:
            raise _too_large(f"{_MOST_CELLS:,} cells, or {_MOST_ROWS:,} rows in a sheet")
    text = io.StringIO()
    # Between commas, the text 1.234 would be taken for a fraction without asking.
    csv.writer(text, delimiter=";").writerows(
        row and row + [""] * (width - len(row)) for row in rows
    )
    return text.getvalue(), max(cells_read, filled * width)


def _trimmed(cells: Iterable[Any]) -> list[str]:
    row = ["" if cell.value is None else _spell(cell.value, cell.number_format) for cell in cells]
    while row and not row[-1]:
        row.pop()
    return row


def _spell(value: object, number_format: str) -> str:
    match value:
        case bool():
            return str(value)
        case date():
            return value.isoformat()
        case timedelta():
            return _spell(value.total_seconds() / HOUR, "")
        case int() | float() if abs(value) >= _EXACT_BELOW:
            return f"{value:.14E}"  # The sheet has rounded it, and a serial number must show that.
        case int() | float() if value == int(value):
            # A format such as 00000 is how a sheet keeps the leading zeros of a number.
            return str(int(value)).zfill(0 if number_format.strip("0") else len(number_format))
        case float():
            # Without a decimal mark, it reads the same whichever the cells of text have.
            sign, digits, exponent = Decimal(repr(value)).as_tuple()
            return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
    return str(value)


def _too_large(limit: str) -> InputError:
    return InputError(f"the workbook is over the limit of {limit}; save the sheet as CSV")
