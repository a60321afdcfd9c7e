"""`record`, `label` and `forget`."""

import time
from dataclasses import asdict
from datetime import UTC, date, datetime
from typing import Any

import click

from driveward import _actions
from driveward._cli.command import command, note_option, parse_hours
from driveward._cli.context import Context
from driveward._errors import InputError
from driveward._model.status import EventKind
from driveward._store.database import open_store, writing
from driveward._store.tables import drives, tags, units
from driveward._text import suggest


@command()
@click.argument("what", type=click.Choice(["failure", "repair", "replacement", "correction"]))
@click.argument("drive")
@click.option("--failed", is_flag=True, help="The replaced drive had failed: record that too.")
@click.option("--at", metavar="DATE", help="When, as 2026-03-14 or 2026-03-14T09:30. Default: now.")
@click.option("--age", metavar="HOURS", help="Its power-on age then. Default: from its readings.")
@click.option("--event", type=int, metavar="N", help="The event to withdraw. Default: the last.")
@click.option("--unit", is_flag=True, help="DRIVE names an array, a host or an enclosure.")
@note_option
def record(
    context: Context,
    what: str,
    drive: str,
    failed: bool,
    at: str | None,
    age: str | None,
    event: int | None,
    unit: bool,
    note: str,
) -> None:
    """Record a failure, a replacement or a correction.

    DRIVE is a drive's name, serial number or device. A replacement alone is a planned one, and
    does not count as a failure. For a drive that broke, add --failed.
    """
    if what == "correction" and (at or age):
        raise InputError("a correction only withdraws; then record again with --at or --age")
    if what != "correction" and event is not None:
        raise InputError("--event goes with `record correction`")
    if failed and (what != "replacement" or unit):
        raise InputError("--failed goes with the replacement of a drive")
    when = _parse_moment(at) if at else time.time()
    age_hours = parse_hours(age) if age else None
    if unit:
        if age or event is not None or not drive.strip():
            raise InputError("--unit takes a unit's name, and neither --age nor --event")
        _record_for_unit(context, what, drive, when, note)
        return
    if what == "repair":
        raise InputError("a drive is replaced, not repaired; for an array or a host, add --unit")

    with open_store(context._state_dir, create=False) as db, writing(db):
        row = drives.find(db, drive)
        if what == "correction":
            done = _actions.withdraw(db, row, [event], time=when, note=note)
        else:
            kinds = [EventKind.FAILURE] * failed + [EventKind(what)]
            done = _actions.record(db, row, kinds, time=when, age_hours=age_hours, note=note)
    if context.json:
        entry = done.event and asdict(done.event)
        context.emit(
            {"drive": row["name"], "recorded": what, "changed": done.changed, "event": entry}
        )
    else:
        click.echo(done.message)


@command()
@click.argument("drive")
@click.argument("text", required=False)
@click.option("--note", help="A longer remark, such as where the drive was bought.")
@click.option("--warranty", metavar="DATE", help="The last day of its warranty, as 2029-03-14.")
def label(
    context: Context, drive: str, text: str | None, note: str | None, warranty: str | None
) -> None:
    """Give a drive a label, a note or a warranty date.

    The label is TEXT, such as "top left". It is shown beside the slot in alerts and in the plan.
    An empty text removes a value.
    """
    given = {"label": text, "note": note, "warranty_until": warranty}
    changes: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    if warranty is not None:
        changes["warranty_until"] = _parse_warranty(warranty) if warranty else None
    with open_store(context._state_dir, create=False) as db, writing(db):
        row = drives.find(db, drive)
        done, tag = _actions.label(db, row, changes), tags.of_drive(db, row["id"])
    if context.json:
        context.emit({"drive": row["name"], **tag._asdict()})
    else:
        click.echo(done.message)


@command()
@click.argument("name")
def forget(context: Context, name: str) -> None:
    """Stop missing a drive or an array that is gone for good.

    This records neither a failure nor a replacement. If it comes back, it is watched again.
    """
    with open_store(context._state_dir, create=False) as db, writing(db):
        known = _actions.known_arrays(db)
        if (array := name if name in known else name.removeprefix("/dev/")) in known:
            done, what = _actions.forget_array(db, array), {"array": array}
        elif drives.matching(db, name):
            row = drives.find(db, name)
            done, what = _actions.forget_drive(db, row), {"drive": row["name"]}
        else:
            hint = f"; of the arrays, {suggest(name, known)}" if known else ""
            raise InputError(f"no drive or array has the name {name!r}{hint}")
    if context.json:
        context.emit(what | {"forgotten": True})
    else:
        click.echo(done.message)


def _parse_warranty(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InputError(f"--warranty: write {text!r} as 2029-03-14") from None


def _record_for_unit(context: Context, what: str, unit: str, when: float, note: str) -> None:
    with open_store(context._state_dir) as db, writing(db):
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
