"""Backblaze Drive Stats: a row for each drive and day."""

from collections.abc import Iterator

from driveward.plugin import Drive, Importer, InputError, Lifetime, Source
from driveward_plugins.importers import _cells as cells
from driveward_plugins.importers._table import Header, Table, find_header

_COLUMNS = dict.fromkeys(["date", "serial_number", "model", "failure", "smart_9_raw"], ())


class BackblazeImporter(Importer):
    """A row is one day of service, up to its power-on hours, as in Backblaze's own drive days."""

    expects = f"Backblaze daily files, with the columns {', '.join(_COLUMNS)}"

    def accepts(self, source: Source) -> bool:
        return _header(source) is not None

    def read(self, source: Source) -> Iterator[Lifetime]:
        header = _header(source)
        assert header
        if absent := [column for column in _COLUMNS if column not in header.columns]:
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
            yield Lifetime(
                drive=Drive(
                    model=row.need("model", cells.name),
                    serial=row.need("serial_number", cells.name),
                ),
                entry_hours=max(0.0, (hours or 0.0) - 24),
                exit_hours=hours,
                failed=row.need("failure", cells.flag),
                ended_at=row.need("date", date),
            )


def _header(source: Source) -> Header | None:
    return find_header(source, _COLUMNS, needing=["smart_9_raw"])
