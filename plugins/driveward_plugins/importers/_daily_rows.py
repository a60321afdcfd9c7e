"""Daily files row by row. This reader decides what a file means, and words every error."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from driveward.plugin import DriveDays, Spelling
from driveward_plugins._formats import cells
from driveward_plugins.importers._columns import SMART_COLUMNS, modulus
from driveward_plugins.importers._table import Table

_ROWS_AT_ONCE = 20_000


def read_rows(table: Table, spelling: Spelling) -> Iterator[DriveDays]:
    number = cells.number_parser(
        table.sample("smart_9_raw"), mark=spelling.decimal_mark, delimiter=table.header.delimiter
    )
    date = cells.date_parser(table.sample("date"), order=spelling.date_order)
    counters = {column: name for column, name in SMART_COLUMNS.items() if column in table}
    rows = table.each(
        lambda row: (
            row.need("model", cells.name),
            row.need("serial_number", cells.name),
            row.need("date", date),
            row.get("smart_9_raw", number),
            row.need("failure", cells.flag),
            *[row.get(column, number) for column in counters],
        )
    )
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        model, serial, time, hours, failed, *raw = zip(*some, strict=True)
        yield DriveDays(
            model=model,
            serial=serial,
            time=np.array(time, np.float64),
            age_hours=np.array(hours, np.float64),
            failed=np.array(failed, np.bool_),
            counters={
                name: np.array(values, np.float64) % modulus(name)
                for name, values in zip(counters.values(), raw, strict=True)
            },
        )
