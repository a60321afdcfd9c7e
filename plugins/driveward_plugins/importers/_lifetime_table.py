"""Lifetime tables: a row for each drive, or for each stretch of its service.

A stretch is given in power-on hours or in dates, and may come with the SMART values that the
drive had at its start.
"""

from collections.abc import Iterator

from driveward.plugin import (
    Drive,
    DriveKind,
    Importer,
    InputError,
    Lifetime,
    PastReading,
    Source,
    Spelling,
)
from driveward_plugins._formats import cells
from driveward_plugins.importers._columns import LIFETIME_COLUMNS, read_counters
from driveward_plugins.importers._table import Header, Table, find_header

_REQUIRED = (("exit_hours", "install_date"), ("failed", "failure_date"))
_ENTRY_WORDS = ("entry", "start", "first", "begin", "initial")
_END_WORDS = ("remov", "retire", "replace", "decommission", "dispos")
_HOUR_SECONDS = 3600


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
        table = Table(source.text, header)
        reader = _RowReader(table, source.spelling)
        for row in table:
            life = reader.lifetime(row)
            yield life
            if "entry_hours" in table and (counters := read_counters(row, reader.number)):
                yield PastReading(drive=life.drive, age_hours=life.entry_hours, counters=counters)


class _RowReader:
    """It learns from the first rows how the table spells numbers, dates and failures."""

    def __init__(self, table: Table, spelling: Spelling) -> None:
        self._as_of = spelling.as_of
        self._in_hours = "exit_hours" in table
        # Beside a date of installation, "Failed" is as often a date as a yes or no.
        self._flagged = "failed" in table and (
            "install_date" not in table
            or "failure_date" in table
            or any(map(cells.is_flag, table.sample("failed")))
            or (self._in_hours and not any(table.sample("failed")))
        )
        self._failure_date = "failure_date" if self._flagged or "failed" not in table else "failed"
        self._date = cells.date_parser(
            table.sample("install_date", self._failure_date, "removal_date", "last_date"),
            order=spelling.date_order,
        )
        self.number = cells.number_parser(
            table.sample("entry_hours", "exit_hours"),
            mark=spelling.decimal_mark,
            delimiter=table.header.delimiter,
        )

    def lifetime(self, row: Table) -> Lifetime:
        failed_at = row.get(self._failure_date, self._date)
        failed = row.need("failed", cells.flag) if self._flagged else failed_at is not None
        if failed_at is not None and not failed:
            raise row.error("the drive has a date of failure, but is marked as not failed")
        entry = row.need("entry_hours", self.number) if "entry_hours" in row else 0.0
        if self._in_hours:
            end = row.need("exit_hours", self.number)
            ended_at = failed_at or row.get("last_date", self._date)
        else:
            ended_at = failed_at or self._last_day(row, failed=failed)
            end = entry + self._hours_until(row, ended_at)
        if end < entry:
            raise row.error(f"the exit at {end:,g} hours comes before the entry at {entry:,g}")
        drive = Drive(
            model=row.need("model", cells.name) if "model" in row else "",
            serial=row.need("serial_number", cells.name) if "serial_number" in row else "",
            kind=row.get("kind", _kind) or DriveKind.UNKNOWN,
        )
        return Lifetime(
            drive=drive, entry_hours=entry, exit_hours=end, failed=failed, ended_at=ended_at
        )

    def _last_day(self, row: Table, *, failed: bool) -> float:
        if day := row.get("removal_date", self._date) or row.get("last_date", self._date):
            return day
        if failed:
            raise row.error("the drive failed, but no date says when")
        if self._as_of is None:
            raise row.error(
                "no date says until when the drive ran; add a last_date, "
                "or give the day on which the table was made with --as-of"
            )
        return self._as_of

    def _hours_until(self, row: Table, ended_at: float) -> float:
        installed_at = row.need("install_date", self._date)
        if ended_at < installed_at:
            raise row.error("the drive's service ends before the day of its installation")
        return (ended_at - installed_at) / _HOUR_SECONDS


def _header(source: Source) -> Header | None:
    header = find_header(source, LIFETIME_COLUMNS, needing=())
    return header if header and len(header.columns) >= 2 else None


def _check_columns(header: Header) -> None:
    if absent := [f"{a} (or {b})" for a, b in _REQUIRED if not header.columns.keys() & {a, b}]:
        raise InputError(
            f"row {header.row}: a lifetime table needs the column {' and '.join(absent)}; "
            "an event list needs serial_number, date and event"
        )
    known = {position for positions in header.columns.values() for position in positions}
    for title in (title for at, title in enumerate(header.titles) if at not in known):
        if advice := _doubt(title.lower(), header):
            raise InputError(f"row {header.row}: if {title!r} is {advice}")


def _doubt(title: str, header: Header) -> str | None:
    """Passing over either of these would count years of service in which no drive could fail."""
    is_age = "hour" in title or "age" in title
    if is_age and "entry_hours" not in header.columns and any(w in title for w in _ENTRY_WORDS):
        return (
            "the power-on age at which watching began, name it entry_hours; if not, add entry_hours"
        )
    if not header.columns.keys() & {"exit_hours", "removal_date", "last_date"} and any(
        word in title for word in _END_WORDS
    ):
        return (
            "the day on which a drive left service, name it removal_date; if not, add that column"
        )
    return None


def _kind(cell: str) -> DriveKind:
    try:
        return DriveKind(cell.lower())
    except ValueError:
        raise ValueError(f"but must be one of {', '.join(DriveKind)}") from None
