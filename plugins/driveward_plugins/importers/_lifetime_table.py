"""Lifetime tables: a row for each drive, or for each stretch of its service.

A stretch may come with the SMART values that the drive had at its start.
"""

from collections.abc import Iterator

from driveward.plugin import Drive, DriveKind, Importer, InputError, Lifetime, PastReading, Source
from driveward_plugins.importers import _cells as cells
from driveward_plugins.importers._smart_columns import SMART_COLUMNS, read_counters
from driveward_plugins.importers._table import Header, Table, find_header

_COLUMNS = {
    "serial_number": ("serial", "serial_no", "sn"),
    "model": ("model_name", "model_number", "drive_model"),
    "entry_hours": ("entry", "start_hours", "first_hours"),
    "exit_hours": ("exit", "stop_hours", "end_hours", "last_hours", "power_on_hours", "hours"),
    "failed": ("failure", "event"),
    "last_date": ("exit_date", "end_date"),
    "kind": (),
    **dict.fromkeys(SMART_COLUMNS, ()),
}
_REQUIRED = ("exit_hours", "failed")
_ENTRY_WORDS = ("entry", "start", "first", "begin", "initial")


class LifetimeTableImporter(Importer):
    expects = (
        "lifetime tables, with the columns serial_number, model, exit_hours, failed "
        "and, for drives that were not watched from new, entry_hours"
    )

    def accepts(self, source: Source) -> bool:
        return _header(source) is not None

    def read(self, source: Source) -> Iterator[Lifetime | PastReading]:
        header = _header(source)
        assert header
        _check_columns(header)
        table = Table(source, header)
        number = cells.number_parser(
            table.sample("entry_hours", "exit_hours"),
            mark=source.spelling.decimal_mark,
            delimiter=header.delimiter,
        )
        date = cells.date_parser(table.sample("last_date"), order=source.spelling.date_order)
        for row in table:
            entry = row.need("entry_hours", number) if "entry_hours" in table else 0.0
            end = row.need("exit_hours", number)
            if end < entry:
                raise row.error(f"the exit at {end:,g} hours comes before the entry at {entry:,g}")
            drive = Drive(
                model=row.need("model", cells.name) if "model" in table else "",
                serial=row.need("serial_number", cells.name) if "serial_number" in table else "",
                kind=row.get("kind", _kind) or DriveKind.UNKNOWN,
            )
            yield Lifetime(
                drive=drive,
                entry_hours=entry,
                exit_hours=end,
                failed=row.need("failed", cells.flag),
                ended_at=row.get("last_date", date),
            )
            if "entry_hours" in table and (counters := read_counters(row, number)):
                yield PastReading(drive=drive, age_hours=entry, counters=counters)


def _header(source: Source) -> Header | None:
    header = find_header(source, _COLUMNS, needing=())
    return header if header and len(header.columns) >= 2 else None


def _check_columns(header: Header) -> None:
    if absent := [column for column in _REQUIRED if column not in header.columns]:
        raise InputError(
            f"row {header.row}: a lifetime table needs the column {' and '.join(absent)}"
        )
    if "entry_hours" in header.columns:
        return
    # Passing over the ages at entry would count years of service in which no drive could fail.
    for title in header.titles:
        words = title.lower()
        if any(word in words for word in _ENTRY_WORDS) and ("hour" in words or "age" in words):
            raise InputError(
                f"row {header.row}: if {title!r} is the power-on age at which watching began, "
                "name it entry_hours; if not, add entry_hours"
            )


def _kind(cell: str) -> DriveKind:
    try:
        return DriveKind(cell.lower())
    except ValueError:
        raise ValueError(f"but must be one of {', '.join(DriveKind)}") from None
