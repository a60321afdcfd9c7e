"""`status`."""

import json
import sqlite3
import tempfile
import threading
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import click

from driveward._cli.command import command, host_option, unknown_host
from driveward._cli.context import Context
from driveward._cli.drive_view import show_drive, show_smart
from driveward._cli.views import show_arrays, show_fleet, show_hosts, show_members, show_totals
from driveward._cli.wording import label_simulated
from driveward._errors import InputError, StoreError
from driveward._report.drives import DriveReport, drive_past
from driveward._report.file import Query, Report, load_faults, open_report
from driveward._store.database import disk_trouble, open_store, revision
from driveward._store.lock import daemon_is_running
from driveward._store.tables import drives

_ROWS_FOR_A_PERSON = 1000
_NO_ROOM = "{}; set TMPDIR to a folder that has room"


@command()
@click.argument("drive", required=False)
@click.option("--arrays", is_flag=True, help="Show the arrays with their members instead.")
@click.option("--smart", is_flag=True, help="Show that drive's SMART table and self-tests instead.")
@click.option("--hosts", is_flag=True, help="On a hub, show a line for each host instead.")
@host_option
@click.option(
    "--limit",
    type=click.IntRange(1, 10**9),
    metavar="N",
    help=f"List only the worst N drives. By default {_ROWS_FOR_A_PERSON}, or all with --json.",
)
def status(
    context: Context,
    drive: str | None,
    arrays: bool,
    smart: bool,
    hosts: bool,
    host: str | None,
    limit: int | None,
) -> None:
    """Show the drives, worst first, or one with its reasons.

    DRIVE is a drive's name, serial number or device.
    """
    if arrays and drive is not None:
        raise InputError("give a drive or --arrays, not both")
    if hosts and (arrays or drive is not None):
        raise InputError("--hosts goes with neither a drive nor --arrays")
    if smart and drive is None:
        raise InputError("--smart needs a drive")
    state_dir = context._state_dir
    running = daemon_is_running(state_dir)
    with _current_report(context, running=running) as (report, faults):
        chosen = _chosen(report, host, limit)
        if hosts:
            _show_hosts(context, report, chosen)
        elif arrays:
            _show_arrays(context, report, chosen)
        elif drive is not None:
            _show_one(context, report, drive, smart=smart)
        else:
            _show_fleet(context, report, chosen)
    for part, fault in faults.items():
        click.echo(f"warning: {part}: {fault}", err=True)
    if not running:
        click.echo("warning: the daemon is not running; states are as of its last poll", err=True)
    elif trouble := disk_trouble(state_dir):
        click.echo(
            f"warning: {state_dir} is {trouble}, so these states may be out of date; "
            "the daemon's metrics and log are current",
            err=True,
        )


def _chosen(report: Report, host: str | None, limit: int | None) -> Query:
    query = Query(host=host, limit=limit)
    if host is not None and not any(report.count(table, query) for table in ("drives", "arrays")):
        raise unknown_host(host)
    return query


def _show_one(context: Context, report: Report, wanted: str, *, smart: bool) -> None:
    drive = _with_past(context._state_dir, report, wanted)
    if context.json:
        context.emit(drive)
    elif smart:
        show_smart(drive)
    else:
        show_drive(drive, report.summary)


def _show_fleet(context: Context, report: Report, chosen: Query) -> None:
    if context.json:
        for drive in report.rows("drives", chosen):
            click.echo(json.dumps(drive))
        return

    worst = replace(chosen, limit=chosen.limit or _ROWS_FOR_A_PERSON)
    show_fleet(
        list(report.rows("drives", worst)), report.summary, name_hosts="hosts" in report.tables
    )
    if chosen.host is None:
        show_totals(report.summary, min(worst.limit or 0, len(report.tables["drives"])))
    if arrays := list(report.rows("arrays", worst)):
        click.echo()
        show_arrays(arrays)
    if len(arrays) < (total := report.count("arrays", chosen)):
        click.echo(f"\nThe worst {len(arrays):,} of {total:,} arrays.")


def _show_hosts(context: Context, report: Report, chosen: Query) -> None:
    if "hosts" not in report.tables:
        raise InputError("--hosts is for a hub, and no host has reported to this daemon")
    if context.json:
        for host in report.rows("hosts", chosen):
            context.emit(host)
    else:
        label_simulated(report.summary.simulated, len(report.tables["drives"]))
        show_hosts(report.rows("hosts", chosen))


def _show_arrays(context: Context, report: Report, chosen: Query) -> None:
    arrays = list(report.rows("arrays", chosen))
    if context.json:
        for array in arrays:
            context.emit(array)
        return
    show_arrays(arrays)
    click.echo()
    show_members(arrays)


@contextmanager
def _current_report(context: Context, *, running: bool) -> Iterator[tuple[Report, dict[str, str]]]:
    """The daemon's report while that is up to date, or else one made here; and the faults."""
    state_dir = context._state_dir
    faults = load_faults(state_dir) if running else {}
    with ExitStack() as opened:
        if running and "report" not in faults and (report := _current(opened, state_dir, faults)):
            yield report, faults
            return

    from driveward._daemon.supervisor import estimate

    _stored_revision(state_dir)  # Where there is no store, this says so and makes none.
    try:
        folder = tempfile.TemporaryDirectory(prefix="driveward-status-")
    except OSError as error:
        raise StoreError(_NO_ROOM.format(error.strerror)) from error
    with folder as scratch:
        made = estimate(context._setup, threading.Event(), report_dir=Path(scratch))
        if made.report_error:
            raise StoreError(_NO_ROOM.format(made.report_error))
        faults |= {name: outcome.error for name, outcome in made.outcomes.items() if outcome.error}
        with open_report(Path(scratch)) as report:
            yield report, faults


def _current(opened: ExitStack, state_dir: Path, faults: Collection[str]) -> Report | None:
    """The daemon's report, unless it is unreadable or the store has something newer to give."""
    with suppress(StoreError, sqlite3.DatabaseError):
        report = opened.enter_context(open_report(state_dir))
        is_all_there_is = "store" in faults or disk_trouble(state_dir)
        if is_all_there_is or report.summary.revision == _stored_revision(state_dir):
            return report
    return None


def _stored_revision(state_dir: Path) -> int:
    with open_store(state_dir, create=False) as db:
        return revision(db)


def _with_past(state_dir: Path, report: Report, wanted: str) -> DriveReport:
    with open_store(state_dir) as db:
        row = drives.find(db, wanted)
        past = drive_past(db, row["id"])
    for drive in report.rows("drives", Query(name=row["name"])):
        return drive | past
    raise InputError(f"{row['name']} is not watched: it is imported history, or long retired")
