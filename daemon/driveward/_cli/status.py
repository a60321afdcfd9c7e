"""`status`."""

import threading
from dataclasses import asdict

import click

from driveward._cli.context import Context, command
from driveward._errors import InputError
from driveward._export.report import DriveReport, Report, load_report
from driveward._registry import Setup
from driveward._store import drives, events, readings
from driveward._store.database import open_store, revision
from driveward._store.lock import daemon_is_running


@command()
@click.argument("drive", required=False)
@click.option("--arrays", is_flag=True, help="Show the arrays with their members instead.")
def status(context: Context, drive: str | None, arrays: bool) -> None:
    """Show the drives, worst first, or one with its reasons.

    DRIVE is a drive's name, serial number or device.
    """
    from driveward._cli.array_views import show_arrays, show_members
    from driveward._cli.views import show_drive, show_fleet

    if arrays and drive is not None:
        raise InputError("give a drive or --arrays, not both")
    setup = context._setup
    running = daemon_is_running(setup.config.state_dir)
    report = _current_report(setup, running=running)
    shown = [_with_history(setup, report, drive)] if drive is not None else report["drives"]
    if context.json:
        for each in report["arrays"] if arrays else shown:
            context.emit(each)
    elif arrays:
        show_arrays(report["arrays"])
        click.echo()
        show_members(report["arrays"])
    elif drive is not None:
        show_drive(shown[0])
    else:
        show_fleet(shown)
        if report["arrays"]:
            click.echo()
            show_arrays(report["arrays"])
    for part, fault in report["faults"].items():
        click.echo(f"warning: {part}: {fault}", err=True)
    if not running:
        click.echo("warning: the daemon is not running; states are as of its last poll", err=True)


def _current_report(setup: Setup, *, running: bool) -> Report:
    """The daemon's report while that is up to date, and otherwise one made here."""
    with open_store(setup.config.state_dir, create=False) as db:
        stored = revision(db)
    saved = load_report(setup.config.state_dir) if running else None
    if saved and saved["revision"] == stored:
        return saved

    from driveward._daemon.supervisor import estimate

    made = estimate(setup, threading.Event())
    faults = {name: outcome.error for name, outcome in made.outcomes.items() if outcome.error}
    return Report(
        revision=made.revision,
        faults=(saved["faults"] if saved else {}) | faults,
        drives=made.drives,
        arrays=made.arrays,
    )


def _with_history(setup: Setup, report: Report, wanted: str) -> DriveReport:
    with open_store(setup.config.state_dir) as db:
        row = drives.find(db, wanted)
        past = {
            "history": readings.of_drive(db, row["id"]),
            "events": [asdict(event) for event in events.of_drive(db, row["id"])],
        }
    for drive in report["drives"]:
        if drive["drive"] == row["name"]:
            return drive | past
    raise InputError(f"{row['name']} is not watched: it is imported history, or long retired")
