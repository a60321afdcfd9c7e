"""The alerts, present and past, and which of them someone has acknowledged or snoozed."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from sqlite3 import Connection, Row
from typing import Any, NamedTuple

from driveward._durations import DAY
from driveward._errors import InputError
from driveward._model.alerts import Alert
from driveward._text import printable

FOR_GOOD = 253_402_214_400.0
"""The last day of the year 9999: an acknowledged alert is silent for as long as it lasts."""

_KEPT_FOR = 400 * DAY
_ON_ITS_HOST = "silenced on its host"
_PRESENT = "ended_at IS NULL"
_PAST = "ended_at IS NOT NULL AND fired_at IS NOT NULL"
_IS_SILENT = "coalesce(silenced_until, 0) > :now"


class Entry(NamedTuple):
    """A row of the table. One that has not `fired_at` any time is still waiting."""

    id: int
    alert: Alert
    fired_at: float | None
    ended_at: float | None
    silenced_until: float | None
    note: str

    def state(self, now: float) -> str:
        if self.ended_at is not None:
            return "resolved"
        if (self.silenced_until or 0.0) > now:
            return "acknowledged" if self.silenced_until == FOR_GOOD else "snoozed"
        return "waiting" if self.fired_at is None else "firing"


Change = tuple[str, dict[str, Any]]
"""A statement with its values."""


def present(db: Connection) -> list[Entry]:
    return list(map(_entry, db.execute(f"SELECT * FROM alerts WHERE {_PRESENT} ORDER BY id")))


def changes(
    stored: Sequence[Entry], holding: Iterable[tuple[Alert, bool]], now: float
) -> Iterator[Change]:
    """What brings the `stored` alerts up to those that hold, each with whether it fires.

    An alert that gets worse is heard again. One that comes back while it is snoozed is not.
    """
    ended = {identity(each.alert): each for each in stored}
    for alert, fires in holding:
        name, labels = identity(alert)
        values = vars(alert) | {"labels": labels, "subject": alert.subject, "now": now}
        values["fired_at"] = now if fires else None
        if (before := ended.pop((name, labels), None)) is None:
            yield _START, values | {"for_good": FOR_GOOD}
        elif before.alert != alert or fires != (before.fired_at is not None):
            yield _UPDATE, values | {"id": before.id, "worse": alert.is_worse_than(before.alert)}
    for each in ended.values():
        is_worth_keeping = each.fired_at is not None or each.state(now) == "snoozed"
        yield _END if is_worth_keeping else _DROP, {"id": each.id, "now": now}


_START = """
    INSERT INTO alerts
        (name, labels, subject, severity, level, summary, runbook, fired_at, silenced_until)
    VALUES (:name, :labels, :subject, :severity, :level, :summary, :runbook, :fired_at, (
        SELECT CASE WHEN silenced_until > :now AND silenced_until < :for_good AND level >= :level
                    AND severity IN (:severity, 'critical') THEN silenced_until END
        FROM alerts WHERE subject = :subject AND name = :name AND labels = :labels
        ORDER BY id DESC LIMIT 1))"""
_UPDATE = """
    UPDATE alerts SET severity = :severity, level = :level, summary = :summary, runbook = :runbook,
        fired_at = coalesce(fired_at, :fired_at),
        silenced_until = CASE WHEN NOT :worse THEN silenced_until END
    WHERE id = :id"""
_END = "UPDATE alerts SET ended_at = :now WHERE id = :id"
_DROP = "DELETE FROM alerts WHERE id = :id"


def identity(alert: Alert) -> tuple[str, str]:
    return alert.name, json.dumps(dict(alert.labels), sort_keys=True)


def silence(db: Connection, number: int, until: float | None, note: str = "") -> Entry:
    """With None, it is heard again."""
    query = f"UPDATE alerts SET silenced_until = ?, note = ? WHERE id = ? AND {_PRESENT}"
    if not db.execute(query, [until, printable(note), number]).rowcount:
        raise InputError(f"alert {number} has resolved, or never was")
    return _entry(db.execute("SELECT * FROM alerts WHERE id = ?", [number]).fetchone())


def follow_hosts(
    db: Connection, silences: Mapping[str, Mapping[tuple[str, str], float]], now: float
) -> None:
    """On a hub, an alert is silent for as long as it is on its own host.

    `silences` are by host, and then by the name and the subject that the alert has there.
    """
    for entry in present(db):
        alert, host = entry.alert, entry.alert.labels.get("host", "")
        until = silences.get(host, {}).get((alert.name, alert.subject.removeprefix(f"{host}:")))
        if until and until > max(now, entry.silenced_until or 0.0):
            silence(db, entry.id, until, _ON_ITS_HOST)
        elif entry.note == _ON_ITS_HOST and host in silences and until != entry.silenced_until:
            silence(db, entry.id, until, _ON_ITS_HOST if until else "")


def listed(
    db: Connection,
    *,
    past: bool,
    now: float,
    search: str = "",
    subject: str | None = None,
    host: str | None = None,
    offset: int = 0,
    limit: int = -1,
) -> tuple[int, list[Entry]]:
    """Their number, and a page of them. Those that need a person come first, or else the latest."""
    words = {f"word{at}": word for at, word in enumerate(search.split())}
    text = "lower(name || ' ' || subject || ' ' || summary)"
    tests = [_PAST if past else _PRESENT, *(f"instr({text}, lower(:{key}))" for key in words)]
    tests += ["subject = :subject"] * (subject is not None)
    tests += ["json_extract(labels, '$.host') = :host"] * (host is not None)
    source = f"FROM alerts WHERE {' AND '.join(tests)}"
    order = "ended_at DESC" if past else f"{_IS_SILENT}, fired_at IS NULL, severity, fired_at DESC"
    paging = {"limit": limit, "offset": offset}
    values = words | paging | {"subject": subject, "host": host, "now": now}
    rows = db.execute(f"SELECT * {source} ORDER BY {order}, id LIMIT :limit OFFSET :offset", values)
    entries = list(map(_entry, rows))
    return db.execute(f"SELECT count(*) {source}", values).fetchone()[0], entries


def tally(db: Connection, now: float) -> dict[str, int]:
    row = db.execute(
        f"""SELECT total(is_heard) AS firing, total(is_heard AND severity = 'critical') AS critical,
                   total(is_silent) AS silenced, coalesce(max(id), 0) AS latest
            FROM (SELECT id, severity, {_IS_SILENT} AS is_silent,
                         fired_at IS NOT NULL AND NOT {_IS_SILENT} AS is_heard
                  FROM alerts WHERE {_PRESENT})""",
        {"now": now},
    ).fetchone()
    return {key: int(count) for key, count in dict(row).items()}


def silences(db: Connection, now: float) -> dict[tuple[str, ...], float]:
    """Until when, by name and subject. A snooze outlasts its alert, and an acknowledgement not."""
    query = f"""SELECT name, subject, silenced_until FROM (
                    SELECT *, max(id) FROM alerts WHERE subject IN (
                        SELECT subject FROM alerts WHERE {_IS_SILENT}) GROUP BY name, labels)
                WHERE {_IS_SILENT} AND ({_PRESENT} OR silenced_until < :for_good)"""
    rows = db.execute(query, {"now": now, "for_good": FOR_GOOD})
    return {(name, subject): until for name, subject, until in rows}


def thin(db: Connection, now: float) -> None:
    db.execute("DELETE FROM alerts WHERE ended_at < ?", [now - _KEPT_FOR])


def _entry(row: Row) -> Entry:
    own = {key: row[key] for key in ("name", "severity", "level", "summary", "runbook")}
    alert = Alert(**own, labels=json.loads(row["labels"]))
    return Entry(
        row["id"], alert, row["fired_at"], row["ended_at"], row["silenced_until"], row["note"]
    )
