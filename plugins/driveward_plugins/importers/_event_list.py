"""Event lists, as from a ticket system: a row for each failure or replacement of a known drive."""

import io
import time
from collections.abc import Iterator
from itertools import chain

from driveward.plugin import Importer, InputError, PastEvent, Source
from driveward_plugins._formats import cells
from driveward_plugins._time import DAY_SECONDS
from driveward_plugins.importers._columns import EVENT_COLUMNS, LIFETIME_COLUMNS
from driveward_plugins.importers._table import (
    Header,
    Table,
    check_named_columns,
    find_header,
    note_columns,
)
from driveward_plugins.importers._words import Reasons, event_kinds, tells_of_failure

_REQUIRED = ("serial_number", "date", "event")
_USES = {"reason": "reason: a replacement is a failure too where this says that the drive failed"}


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
                event_kinds(cell)
        except (InputError, ValueError):
            return False
        return True

    def read(self, source: Source) -> Iterator[PastEvent]:
        header = _header(source)
        assert header
        check_named_columns(source, header, EVENT_COLUMNS)
        table, reasons, noted = Table(source.text, header), Reasons(), list[str]()
        date = cells.date_parser(table.sample("date"), order=source.spelling.date_order)
        note_columns(source, header, _USES)

        def events(row: Table) -> list[PastEvent]:
            when, kinds = row.need("date", date), row.need("event", event_kinds)
            if not 0 <= when <= time.time() + DAY_SECONDS:
                raise row.error("the date is not between 1970 and today")
            reason, note = row.get("reason", str) or "", row.get("note", str) or ""
            if "failure" not in kinds and reasons.is_failure(reason):
                kinds = ("failure", *kinds)
            elif "failure" not in kinds and not reason and tells_of_failure(note):
                noted.append(row.place)
            return [
                PastEvent(
                    serial=row.need("serial_number", cells.name),
                    model=row.get("model", str) or "",
                    kind=kind,
                    time=when,
                    note="; ".join(filter(None, [reason, note])),
                    origin=row.place,
                )
                for kind in kinds
            ]

        yield from chain.from_iterable(table.each(events))
        reasons.warn(source)
        if noted:
            source.warn(
                f"{len(noted):,} of its replacements count as planned, although the note speaks of "
                f"a failure, first in {noted[0]}; to count those, give it as --column reason=TITLE"
            )


def _header(source: Source) -> Header | None:
    return find_header(source, EVENT_COLUMNS, needing=_REQUIRED)
