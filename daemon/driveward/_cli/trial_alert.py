"""`test-alert`."""

import threading
import time
from collections.abc import Sequence
from datetime import timedelta
from typing import TYPE_CHECKING, Literal

import click

from driveward._cli.command import command
from driveward._cli.context import Context
from driveward._contract import Notifier
from driveward._durations import parse_duration
from driveward._errors import InputError, PluginError
from driveward._model.alerts import Alert
from driveward._text import suggest

if TYPE_CHECKING:
    from driveward._daemon.runner import Runner


@command()
@click.argument("names", nargs=-1, metavar="[NOTIFIER]...")
@click.option(
    "--severity",
    type=click.Choice(["warning", "critical"]),
    default="warning",
    show_default=True,
    help="Of the test alert.",
)
@click.option(
    "--for",
    "lasting",
    type=parse_duration,
    default="1m",
    show_default=True,
    metavar="TIME",
    help="How long it fires. Alertmanager drops an alert that ends within its group_wait.",
)
def test_alert(
    context: Context,
    names: tuple[str, ...],
    severity: Literal["warning", "critical"],
    lasting: timedelta,
) -> None:
    """Send a test alert through the notifiers, and then resolve it."""
    from driveward._daemon.runner import Runner

    enabled = {plugin.name: plugin for plugin in context._setup.enabled(Notifier)}
    if not enabled:
        every = [p for p in context._setup.installed if p.kind == "notifiers"]
        off = [p for p in every if not p.named] or every
        raise InputError(
            f"no notifier is on; add {' or '.join(f'[{p.kind}.{p.name}]' for p in off)}"
        )
    if unknown := [name for name in names if name not in enabled]:
        raise InputError(f"no notifier {unknown[0]!r} is on; {suggest(unknown[0], enabled)}")
    host = context._setup.config.host
    alert = Alert(
        name="DrivewardTest",
        severity=severity,
        labels={"instance": host},
        summary=f"This is a test of driveward's alerts on {host}. Nothing is wrong.",
    )
    runners = [Runner(enabled[name]) for name in dict.fromkeys(names or enabled)]
    reached = [runner for runner in runners if _send(context, runner, [alert])]
    try:
        time.sleep(lasting.total_seconds() if reached else 0)
    finally:
        resolved = [runner for runner in reached if _send(context, runner, [])]
        for runner in runners:
            runner.close()
    if failed := [runner.installed.name for runner in runners if runner not in resolved]:
        raise PluginError(f"the test failed for {', '.join(failed)}")


def _send(context: Context, runner: "Runner[Notifier]", alerts: Sequence[Alert]) -> bool:
    outcome, _ = runner.run(lambda notifier: notifier.notify(alerts), threading.Event())
    name, status = runner.installed.name, "firing" if alerts else "resolved"
    problem = outcome.error or None
    if context.json:
        context.emit({"notifier": name, "status": status, "error": problem})
    else:
        click.echo(f"{name}: sent as {status}" if problem is None else f"{name}: {problem}")
    return problem is None
