"""`alerts`, `ack` and `snooze`."""

import time
from collections.abc import Sequence
from dataclasses import asdict
from datetime import timedelta
from sqlite3 import Connection

import click

from driveward import _actions
from driveward._cli.command import command, host_option, note_option, unknown_host
from driveward._cli.context import Context
from driveward._cli.output import Cell, print_table
from driveward._durations import format_moment, parse_duration
from driveward._errors import InputError
from driveward._report.alerts import alert_row
from driveward._store.database import open_store, writing
from driveward._store.ingest.operator import has_counters_to_accept, is_absent
from driveward._store.lock import daemon_is_running
from driveward._store.tables import alerts, arrays, drives, watched
from driveward._store.tables.alerts import Entry

_PAST_SHOWN = 100

_only = click.option("--alert", metavar="NAME", help="Only this alert of it, such as DriveHot.")
_undo = click.option("--undo", is_flag=True, help="Hear its alerts again.")


@command("alerts")
@click.option("--past", is_flag=True, help=f"List the last {_PAST_SHOWN} that have resolved.")
@host_option
def list_alerts(context: Context, past: bool, host: str | None) -> None:
    """List the alerts, with those that need a person first."""
    state_dir, now = context._state_dir, time.time()
    with open_store(state_dir, create=False) as db:
        _, entries = alerts.listed(
            db, past=past, now=now, host=host, limit=_PAST_SHOWN if past else -1
        )
        if host is not None and not entries:
            _check_host(db, host, own=context._config.host)
    if context.json:
        for entry in entries:
            context.emit(alert_row(entry, now))
    elif entries:
        header = [">ALERT", "NAME", "SEVERITY", "STATE", "SINCE", "SUMMARY"]
        print_table(header, (_line(entry, now) for entry in entries))
    else:
        click.echo("No alert has resolved yet." if past else "There is no alert.")
    if not (past or daemon_is_running(state_dir)):
        click.echo("warning: the daemon is not running, so no alert is raised", err=True)


def _check_host(db: Connection, host: str, *, own: str) -> None:
    if host != own and not (watched.load_all(db, host=host) or arrays.load_all(db, host=host)):
        raise unknown_host(host)


@command()
@click.argument("subject")
@_only
@_undo
@note_option
def ack(context: Context, subject: str, alert: str | None, undo: bool, note: str) -> None:
    """Accept a drive's present counters, or acknowledge an alert.

    SUBJECT is a drive, an array, a plugin, or an alert's name or number. A drive whose counters
    you accept is not due until one of them grows, though its risk is still shown as it is. An
    acknowledged alert is silent until it gets worse, or resolves and comes back.
    """
    now, until = time.time(), None if undo else alerts.FOR_GOOD
    with open_store(context._state_dir, create=False) as db, writing(db):
        if alert or undo or not drives.matching(db, subject):
            _silence(context, db, _chosen(db, subject, alert), until, note)
            return
        drive = drives.find(db, subject)
        # Accepting counters does nothing about a drive that is missing or cannot be read.
        absence = _about(db, drive["name"]) if is_absent(db, drive) else []
        if absence and not has_counters_to_accept(db, drive):
            _silence(context, db, absence, until, note)
            return
        done = _actions.accept(db, drive, time=now, note=note)
        said = [_actions.silence(db, entry.id, until, note).message for entry in absence]
    if context.json:
        event = done.event and asdict(done.event)
        context.emit({"drive": drive["name"], "recorded": "acknowledgement", "event": event})
    else:
        click.echo("\n".join([done.message, *said]))


@command()
@click.argument("subject")
@click.option(
    "--for",
    "lasting",
    type=parse_duration,
    default="1d",
    show_default=True,
    metavar="TIME",
    help="How long, such as 8h or 2w.",
)
@_only
@_undo
@note_option
def snooze(
    context: Context, subject: str, lasting: timedelta, alert: str | None, undo: bool, note: str
) -> None:
    """Silence alerts for a time, unless they get worse.

    SUBJECT is a drive, an array, a plugin, or an alert's name or number.
    """
    until = None if undo else time.time() + lasting.total_seconds()
    with open_store(context._state_dir, create=False) as db, writing(db):
        _silence(context, db, _chosen(db, subject, alert), until, note)


def _silence(
    context: Context, db: Connection, entries: Sequence[Entry], until: float | None, note: str
) -> None:
    for entry in entries:
        done = _actions.silence(db, entry.id, until, note)
        if context.json:
            silenced = entry._replace(silenced_until=until, note=note)
            context.emit(alert_row(silenced, time.time()))
        else:
            click.echo(done.message)


def _chosen(db: Connection, subject: str, name: str | None) -> list[Entry]:
    if is_drive := bool(drives.matching(db, subject)):
        subject = drives.find(db, subject)["name"]
    found = _about(db, subject) or [
        entry
        for entry in alerts.present(db)
        if not is_drive and (subject == str(entry.id) or _is_called(entry, subject))
    ]
    if chosen := [entry for entry in found if name is None or _is_called(entry, name)]:
        return chosen
    if found:
        names = ", ".join(entry.alert.name for entry in found)
        raise InputError(f"{subject} has no alert {name!r}; it has {names}")
    if is_drive:
        raise InputError(f"{subject} has no alert now")
    raise InputError(
        f"no drive has the name, serial number or device {subject!r}, and no alert is about it; "
        '"driveward status" and "driveward alerts" list them'
    )


def _about(db: Connection, subject: str) -> list[Entry]:
    names = {subject, subject.removeprefix("/dev/")} - {""}
    return [entry for entry in alerts.present(db) if entry.alert.subject in names]


def _is_called(entry: Entry, name: str) -> bool:
    return entry.alert.name.lower() in (name.lower(), f"driveward{name.lower()}")


def _line(entry: Entry, now: float) -> list[str | Cell]:
    alert, state = entry.alert, entry.state(now)
    if state == "snoozed":
        state += f" until {format_moment(entry.silenced_until or now)}"
    return [
        str(entry.id),
        alert.name.removeprefix("Driveward"),
        Cell(alert.severity, "red" if alert.severity == "critical" else None),
        state,
        "-" if entry.fired_at is None else format_moment(entry.fired_at),
        alert.summary,
    ]
