"""Backblaze Drive Stats: a row for each drive and day."""

from collections.abc import Iterator

from driveward.plugin import Drive, Importer, InputError, Lifetime, PastReading, Source
from driveward_plugins.importers import _cells as cells
from driveward_plugins.importers._smart_columns import SMART_COLUMNS, read_counters
from driveward_plugins.importers._table import Header, Table, find_header

_REQUIRED = ("date", "serial_number", "model", "failure", "smart_9_raw")
_COLUMNS = dict.fromkeys([*_REQUIRED, *SMART_COLUMNS], ())


class BackblazeImporter(Importer):
    """A row is one day of service, up to its power-on hours, as in Backblaze's own drive days."""

    expects = f"Backblaze daily files, with the columns {', '.join(_REQUIRED)}"

    def accepts(self, source: Source) -> bool:
        return _header(source) is not None

    def read(self, source: Source) -> Iterator[Lifetime | PastReading]:
        header = _header(source)
        assert header
        if absent := [column for column in _REQUIRED if column not in header.columns]:
            raise InputError(f"row {header.row}: a daily file also needs {', '.join(absent)}")
        table = Table(source, header)
        number = cells.number_parser(
            table.sample("smart_9_raw"),
            mark=source.spelling.decimal_mark,
            delimiter=header.delimiter,
        )
        date = cells.date_parser(table.sample("date"), order=source.spelling.date_order)
        for row in table:
            hours = row.get("smart_9_raw", number)
            drive = Drive(
                model=row.need("model", cells.name),
                serial=row.need("serial_number", cells.name),
            )
            yield Lifetime(
                drive=drive,
                entry_hours=max(0.0, (hours or 0.0) - 24),
                exit_hours=hours,
                failed=row.need("failure", cells.flag),
                ended_at=row.need("date", date),
            )
            if counters := read_counters(row, number):
                yield PastReading(drive=drive, age_hours=hours, counters=counters)


def _header(source: Source) -> Header | None:
    return find_header(source, _COLUMNS, needing=["smart_9_raw"])
