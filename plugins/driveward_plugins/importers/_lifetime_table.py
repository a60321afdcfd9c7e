"""Lifetime tables: a row for each drive, or for each stretch of its service.

A stretch is given in power-on hours or in dates, and may come with the SMART values that the
drive had at its start.
"""

from collections.abc import Iterator
from itertools import chain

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
from driveward_plugins.importers._endings import Ending, Endings
from driveward_plugins.importers._table import (
    Header,
    Table,
    check_named_columns,
    find_header,
    note_columns,
    unknown_titles,
)

_REQUIRED = (("exit_hours", "install_date"), ("failed", "failure_date", "status", "replaced"))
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
        check_named_columns(source, header, LIFETIME_COLUMNS)
        _check_columns(source, header)
        table = Table(source.text, header)
        endings = Endings(table)
        note_columns(source, header, endings.uses)
        if endings.replaced_means_failed:
            source.warn("no column says which drives failed, so each replaced one counts as failed")
        yield from chain.from_iterable(table.each(_RowReader(table, endings, source.spelling).read))
        endings.reasons.warn(source)


class _RowReader:
    """It learns from the first rows how the table spells numbers and dates."""

    def __init__(self, table: Table, endings: Endings, spelling: Spelling) -> None:
        self._as_of, self._endings = spelling.as_of, endings
        dated = ("install_date", endings.failure_date, *endings.removal_dates, "last_date")
        self._date = cells.date_parser(table.sample(*dated), order=spelling.date_order)
        self._number = cells.number_parser(
            table.sample("entry_hours", "exit_hours"),
            mark=spelling.decimal_mark,
            delimiter=table.header.delimiter,
        )

    def read(self, row: Table) -> list[Lifetime | PastReading]:
        life = self._lifetime(row)
        if "entry_hours" in row and (counters := read_counters(row, self._number)):
            return [
                life,
                PastReading(drive=life.drive, age_hours=life.entry_hours, counters=counters),
            ]
        return [life]

    def _lifetime(self, row: Table) -> Lifetime:
        failed_at = row.get(self._endings.failure_date, self._date)
        removal = next((c for c in self._endings.removal_dates if row.get(c, str)), "")
        ending = self._endings.of(
            row, has_failure_date=failed_at is not None, has_removal_date=bool(removal)
        )
        entry = row.need("entry_hours", self._number) if "entry_hours" in row else 0.0
        if "exit_hours" in row:
            end = row.need("exit_hours", self._number)
            ended_at = failed_at or row.get("last_date", self._date)
        else:
            ended_at = failed_at or row.get(removal, self._date) or self._last_day(row, ending)
            end = entry + self._hours_until(row, ended_at)
        if end < entry:
            raise row.error(f"the exit at {end:,g} hours comes before the entry at {entry:,g}")
        drive = Drive(
            model=row.need("model", cells.name) if "model" in row else "",
            serial=row.need("serial_number", cells.name) if "serial_number" in row else "",
            kind=row.get("kind", _kind) or DriveKind.UNKNOWN,
        )
        return Lifetime(
            drive=drive, entry_hours=entry, exit_hours=end, failed=ending.failed, ended_at=ended_at
        )

    def _last_day(self, row: Table, ending: Ending) -> float:
        if day := row.get("last_date", self._date):
            return day
        if ending.failed or ending.left:
            what = "failed" if ending.failed else "left service"
            raise row.error(f"the drive {what}, but no date says when")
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


def _check_columns(source: Source, header: Header) -> None:
    if absent := [
        f"{any_of[0]} (or {any_of[1]})"
        for any_of in _REQUIRED
        if header.columns.keys().isdisjoint(any_of)
    ]:
        raise InputError(
            f"row {header.row}: a lifetime table needs the column {' and '.join(absent)}; "
            "an event list needs serial_number, date and event; --column names them"
        )
    for title in unknown_titles(source, header):
        if advice := _doubt(title.lower(), header):
            raise InputError(
                f"row {header.row}: if {title!r} is {advice} with --column; if not, name it ignore"
            )


def _doubt(title: str, header: Header) -> str | None:
    """Passing over either of these would count years of service in which no drive could fail."""
    is_age = "hour" in title or "age" in title
    if is_age and "entry_hours" not in header.columns and any(w in title for w in _ENTRY_WORDS):
        return "the power-on age at which watching began, name it entry_hours"
    if not header.columns.keys() & {"exit_hours", "removal_date", "replaced", "last_date"} and any(
        word in title for word in _END_WORDS
    ):
        return "the day on which a drive left service, name it removal_date"
    return None


def _kind(cell: str) -> DriveKind:
    try:
        return DriveKind(cell.lower())
    except ValueError:
        raise ValueError(f"but must be one of {', '.join(DriveKind)}") from None
