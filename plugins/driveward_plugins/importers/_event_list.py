"""Event lists, as from a ticket system: a row for each failure or replacement of a known drive."""

import io
import re
import time
from collections.abc import Iterator
from typing import Literal

from driveward.plugin import Importer, InputError, PastEvent, Source
from driveward_plugins._formats import cells
from driveward_plugins._time import DAY_SECONDS
from driveward_plugins.importers._columns import EVENT_COLUMNS, LIFETIME_COLUMNS
from driveward_plugins.importers._table import Header, Table, find_header

Kinds = tuple[Literal["failure", "replacement"], ...]

_REQUIRED = ("serial_number", "date", "event")
_FAILURE = {"failure", "failed", "fail", "fault", "faulty", "dead", "died", "broken", "defective"}
_REPLACEMENT = {"replacement", "replaced", "replace", "swap", "swapped", "retired", "removed"}
# Any other word could turn the meaning round, as "not" and "predicted" do.
_FILLERS = {"disk", "drive", "hdd", "ssd", "and", "then", "after", "was", "has"}


class EventListImporter(Importer):
    expects = f"event lists, with the columns {', '.join(_REQUIRED)}"

    def accepts(self, source: Source) -> bool:
        """A table with ages is one of lifetimes, unless its rows tell only of events."""
        header = _header(source)
        if header is None:
            return False
        lifetimes = find_header(source, LIFETIME_COLUMNS, needing=())
        if not (lifetimes and lifetimes.columns.keys() & {"exit_hours", "install_date"}):
            return True
        whole_lines = source.head[: max(map(source.head.rfind, "\r\n"))]
        try:
            for cell in Table(io.StringIO(whole_lines, newline=""), header).sample("event"):
                _kinds(cell)
        except (InputError, ValueError):
            return False
        return True

    def read(self, source: Source) -> Iterator[PastEvent]:
        header = _header(source)
        assert header
        table = Table(source.text, header)
        date = cells.date_parser(table.sample("date"), order=source.spelling.date_order)
        for row in table:
            when = row.need("date", date)
            if not 0 <= when <= time.time() + DAY_SECONDS:
                raise row.error("the date is not between 1970 and today")
            for kind in row.need("event", _kinds):
                yield PastEvent(
                    serial=row.need("serial_number", cells.name),
                    model=row.get("model", str) or "",
                    kind=kind,
                    time=when,
                    note=row.get("note", str) or "",
                    origin=row.place,
                )


def _header(source: Source) -> Header | None:
    return find_header(source, EVENT_COLUMNS, needing=_REQUIRED)


def _kinds(cell: str) -> Kinds:
    words = set(re.findall(r"[^\W_]+|\?", cell.lower())) - _FILLERS
    if words and words <= _FAILURE:
        return ("failure",)
    if words and words - {"planned"} <= _REPLACEMENT and words & _REPLACEMENT:
        return ("replacement",)
    if words and words <= _FAILURE | _REPLACEMENT:
        return ("failure", "replacement")
    raise ValueError("but must be failed, replaced, or failed and replaced")
