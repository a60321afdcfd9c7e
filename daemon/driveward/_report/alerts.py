"""An alert with its runbook, for `alerts` and the API."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from driveward._store.tables.alerts import Entry

_HERE = Path(__file__)
_MANUALS = (_HERE.with_name("runbooks.md"), _HERE.parents[3] / "docs/alerts.md")
"""Where a wheel has the runbooks, and where a clone has."""


def alert_row(entry: Entry, now: float) -> dict[str, Any]:
    alert, state = entry.alert, entry.state(now)
    return {
        "alert": entry.id,
        "name": alert.name,
        "severity": alert.severity,
        "state": state,
        "subject": alert.subject,
        "labels": dict(alert.labels),
        "summary": alert.summary,
        "fired_at": entry.fired_at,
        "resolved_at": entry.ended_at,
        "snoozed_until": entry.silenced_until if state == "snoozed" else None,
        "note": entry.note,
        "runbook": [alert.runbook] if alert.runbook else runbooks().get(alert.name, []),
    }


@cache
def runbooks() -> dict[str, list[str]]:
    """By alert, the manual's paragraphs and numbered steps. Of a link, only the words are kept."""
    manual = next((path.read_text("utf-8") for path in _MANUALS if path.is_file()), "")
    sections = re.split(r"(?m)^## ", re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", manual))
    return {
        name: [" ".join(part.split()) for part in re.split(r"\n\n|\n(?=\d+\. )", text.strip())]
        for name, _, text in (section.partition("\n") for section in sections)
    }
