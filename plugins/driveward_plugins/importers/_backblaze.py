"""Backblaze Drive Stats: a row for each drive and day."""

from collections.abc import Iterator
from importlib.util import find_spec

from driveward.plugin import DriveDays, Importer, InputError, Source
from driveward_plugins.importers._columns import SMART_COLUMNS
from driveward_plugins.importers._table import Header, Table, check_named_columns, find_header

_REQUIRED = ("date", "serial_number", "model", "failure", "smart_9_raw")
_COLUMNS = dict.fromkeys([*_REQUIRED, *SMART_COLUMNS], ())


class BackblazeImporter(Importer):
    """A row is one day of service, up to its power-on hours, as in Backblaze's own drive days."""

    expects = f"Backblaze daily files, with the columns {', '.join(_REQUIRED)}"

    def accepts(self, source: Source) -> bool:
        return _header(source) is not None

    def read(self, source: Source) -> Iterator[DriveDays]:
        # The daemon imports this module too, and must load neither numpy nor pyarrow.
        from driveward_plugins.importers._daily_rows import read_rows

        header = _header(source)
        assert header
        if absent := [column for column in _REQUIRED if column not in header.columns]:
            raise InputError(f"row {header.row}: a daily file also needs {', '.join(absent)}")
        check_named_columns(source, header, _COLUMNS)
        for name, (position, *_) in header.columns.items():  # Of some 200, which all users know.
            source.note_column(header.titles[position], name)
        if find_spec("pyarrow"):
            from driveward_plugins.importers._daily_blocks import is_regular, read_blocks

            if is_regular(source, header):
                return read_blocks(source, header)
        return read_rows(Table(source.text, header), source.spelling)


def _header(source: Source) -> Header | None:
    return find_header(source, _COLUMNS, needing=["smart_9_raw"])
