"""`record`, `ack` and `forget`."""

import time
from dataclasses import asdict
from datetime import UTC, datetime

import click

from driveward._cli.command import command, parse_hours
from driveward._cli.context import Context
from driveward._errors import InputError
from driveward._model.status import EventKind
from driveward._store.database import open_store, writing
from driveward._store.ingest.operator import record_acknowledgement, record_correction, record_event
from driveward._store.tables import arrays, drives, units
from driveward._text import suggest

_note = click.option(
    "--note", default="", help="A remark to keep with it, such as a ticket number."
)


@command()
@click.argument("what", type=click.Choice(["failure", "repair", "replacement", "correction"]))
@click.argument("drive")
@click.option("--at", metavar="DATE", help="When, as 2026-03-14 or 2026-03-14T09:30. Default: now.")
@click.option("--age", metavar="HOURS", help="Its power-on age then. Default: from its readings.")
@click.option("--event", type=int, metavar="N", help="The event to withdraw. Default: the last.")
@click.option("--unit", is_flag=True, help="DRIVE names an array, a host or an enclosure.")
@_note
def record(
    context: Context,
    what: str,
    drive: str,
    at: str | None,
    age: str | None,
    event: int | None,
    unit: bool,
    note: str,
) -> None:
    """Record a failure, a replacement or a correction.

    DRIVE is a drive's name, serial number or device. A replacement alone is a planned one, and
    does not count as a failure. For a drive that broke, record both.
    """
    if what == "correction" and (at or age):
        raise InputError("a correction only withdraws; then record again with --at or --age")
    if what != "correction" and event is not None:
        raise InputError("--event goes with `record correction`")
    when = _parse_moment(at) if at else time.time()
    age_hours = parse_hours(age) if age else None
    if unit:
        if age or event is not None or not drive.strip():
            raise InputError("--unit takes a unit's name, and neither --age nor --event")
        _record_for_unit(context, what, drive, when, note)
        return
    if what == "repair":
        raise InputError("a drive is replaced, not repaired; for an array or a host, add --unit")

    with open_store(context._config.state_dir, create=False) as db, writing(db):
        row = drives.find(db, drive)
        if what == "correction":
            entry, changed = record_correction(db, row, event_id=event, time=when, note=note), True
        else:
            entry, changed = record_event(
                db, row, EventKind(what), time=when, age_hours=age_hours, note=note
            )

    name = row["name"] + " (simulated)" * row["simulated"]
    if context.json:
        context.emit(
            {"drive": row["name"], "recorded": what, "changed": changed, "event": asdict(entry)}
        )
    elif what == "correction":
        click.echo(f"Withdrew the {entry.kind} of {name} (event {entry.id}).")
    elif changed:
        age_then = "" if entry.age_hours is None else f" at {entry.age_hours:,.0f} power-on hours"
        click.echo(f"Recorded the {what} of {name}{age_then} (event {entry.id}).")
    else:
        click.echo(
            f"The {what} of {name} is on record already (event {entry.id}); nothing changed."
        )


@command()
@click.argument("drive")
@_note
def ack(context: Context, drive: str, note: str) -> None:
    """Accept a drive's present counters.

    A drive that is due stops being so, until a counter grows. Its risk is still shown as it is.
    """
    with open_store(context._config.state_dir, create=False) as db, writing(db):
        row = drives.find(db, drive)
        entry = record_acknowledgement(db, row, time=time.time(), note=note)
    if context.json:
        context.emit({"drive": row["name"], "recorded": entry.kind, "event": asdict(entry)})
    else:
        name = row["name"] + " (simulated)" * row["simulated"]
        click.echo(f"Accepted the counters of {name} (event {entry.id}), until they grow.")


@command()
@click.argument("array")
def forget(context: Context, array: str) -> None:
    """Say that an array is gone for good, so that it is no longer missed.

    An array that is still there is taken as it is found at the next poll.
    """
    with open_store(context._config.state_dir, create=False) as db, writing(db):
        known = {arrays.label(*key): key for key in arrays.load_all(db)}
        if (name := array if array in known else array.removeprefix("/dev/")) not in known:
            hint = suggest(name, known) if known else "none is known"
            raise InputError(f"no array has the name {array!r}; {hint}")
        arrays.forget(db, *known[name])
    if context.json:
        context.emit({"array": name, "forgotten": True})
    else:
        click.echo(f"Forgot the array {name}.")


def _record_for_unit(context: Context, what: str, unit: str, when: float, note: str) -> None:
    with open_store(context._config.state_dir) as db, writing(db):
        if what == "correction":
            withdrawn = units.withdraw_last(db, unit, time=when, note=note)
            number, done = withdrawn["id"], f"Withdrew the {withdrawn['kind']}"
        else:
            number = units.record(db, unit, EventKind(what), time=when, note=note)
            done = f"Recorded the {what}"
    if context.json:
        context.emit({"unit": unit, "recorded": what, "changed": True, "event": {"id": number}})
    else:
        click.echo(f"{done} of the unit {unit!r} (event {number}).")


def _parse_moment(text: str) -> float:
    """A bare date is that day in UTC, as dates are shown. A time without a zone is local."""
    try:
        moment = datetime.fromisoformat(text)
        seconds = (moment if ":" in text else moment.replace(tzinfo=UTC)).timestamp()
    except (ValueError, OverflowError):
        raise InputError(f"--at: write {text!r} as 2026-03-14 or 2026-03-14T09:30") from None
    # East of Greenwich, today's date can still lie ahead in UTC.
    if seconds < 0 or moment.date() > datetime.now().astimezone(moment.tzinfo).date():
        raise InputError(f"--at: {text} is not between 1970 and today")
    return min(seconds, time.time())
