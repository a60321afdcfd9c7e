"""Daily files at speed: pyarrow reads blocks of rows, for as long as they are as Backblaze's are.

From the first block with anything else in it, the reader of rows takes over. So a file means the
same, and is refused in the same words, with pyarrow or without.
"""

import io
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray
from pyarrow import csv

from driveward.plugin import DriveDays, Source
from driveward_plugins._formats import cells
from driveward_plugins.importers._columns import SMART_COLUMNS, modulus
from driveward_plugins.importers._daily_rows import read_rows
from driveward_plugins.importers._table import Header, Table

_BLOCK_BYTES = 4 * 2**20
_FEW_VALUES = pa.dictionary(pa.int32(), pa.string())
_TYPES = {
    "date": _FEW_VALUES,
    "model": _FEW_VALUES,
    "failure": _FEW_VALUES,
    "serial_number": pa.string(),
}


def is_regular(source: Source, header: Header) -> bool:
    """Whether the file starts as Backblaze's own do."""
    return (
        source.text.encoding == "utf-8-sig"
        and source.spelling.decimal_mark != ","
        and source.head.partition("\n")[0].removesuffix("\r") == ",".join(header.titles)
        and (header.row, header.delimiter) == (1, ",")
        and all(len(positions) == 1 for positions in header.columns.values())
    )


def read_blocks(source: Source, header: Header) -> Iterator[DriveDays]:
    stream = source.text.buffer
    stream.readline()
    rows_read = header.row
    while block := stream.read(_BLOCK_BYTES) + stream.readline():
        try:
            days = _parse(block, header)
        except (ValueError, pa.ArrowException):
            break
        rows_read += len(days.serial)
        yield days
    rest = chain(io.StringIO(block.decode(errors="surrogateescape"), newline=""), source.text)
    yield from read_rows(Table(rest, header, rows_read=rows_read), source.spelling)


def _parse(block: bytes, header: Header) -> DriveDays:
    if b'"' in block or not block[:1].isascii():
        raise ValueError("pyarrow has its own view of quotes and byte-order marks")
    titles = {position: name for name, (position,) in header.columns.items()}
    table = csv.read_csv(
        pa.BufferReader(block),
        csv.ReadOptions(column_names=[titles.get(at, "") for at in range(len(header.titles))]),
        csv.ParseOptions(quote_char=False, ignore_empty_lines=False),
        csv.ConvertOptions(
            include_columns=list(header.columns),
            column_types={name: _TYPES.get(name, pa.float64()) for name in header.columns},
            null_values=[""],
        ),
    )
    columns = {name: table[name].combine_chunks() for name in header.columns}
    return DriveDays(
        model=_each(columns["model"], cells.name, object).tolist(),
        serial=_serials(columns["serial_number"]),
        time=_each(columns["date"], _iso_date, np.float64),
        age_hours=_numbers(columns["smart_9_raw"]),
        failed=_each(columns["failure"], cells.flag, np.bool_),
        counters={
            name: _wrapped(_numbers(columns[column]), modulus(name))
            for column, name in SMART_COLUMNS.items()
            if column in columns
        },
    )


def _each(column: Any, parse: Callable[[str], object], kind: DTypeLike) -> NDArray[Any]:
    """Each distinct cell is parsed once."""
    parsed = np.array([parse(cell.strip()) for cell in column.dictionary.to_pylist()], kind)
    return parsed.take(np.frombuffer(column.indices.buffers()[1], np.int32, len(column)))


def _iso_date(cell: str) -> float:
    if not cell[:4].isdigit():
        raise ValueError("the order of day and month is told from many rows")
    return cells.date_parser((), order=None)(cell)


def _serials(column: Any) -> list[str]:
    serials: list[str] = column.to_pylist()
    _, offsets, text = column.buffers()
    ends = np.frombuffer(offsets, np.int32, len(column) + 1)
    letters = text.to_pybytes()[: ends[-1]].replace(b"-", b"0")
    if letters.isalnum() and np.diff(ends).min() > cells.LONGEST_NON_NAME:
        return serials
    return [cells.name(serial.strip()) for serial in serials]


def _numbers(column: Any) -> NDArray[np.float64]:
    """An empty cell is NaN."""
    valid, data = column.buffers()
    values = np.frombuffer(data, np.float64, len(column))
    if column.null_count:
        reported = np.unpackbits(
            np.frombuffer(valid, np.uint8), count=len(column), bitorder="little"
        )
        values = np.where(reported, values, np.nan)
    if np.count_nonzero((values >= 0) & (values < np.inf)) + column.null_count != len(column):
        raise ValueError("a number is negative or not finite")
    return values


def _wrapped(values: NDArray[np.float64], limit: int) -> NDArray[np.float64]:
    return np.remainder(values, limit, where=values >= limit, out=values.copy())
