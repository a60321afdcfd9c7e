"""`run` and `demo`."""

import sys
import tempfile
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

import click

from driveward._cli.command import command
from driveward._cli.context import Context
from driveward._config.address import Address, parse_address
from driveward._errors import StoreError
from driveward._report.file import open_report

if TYPE_CHECKING:
    from driveward._daemon.published import PublishedState
    from driveward._registry import Setup


_once = click.option("--once", is_flag=True, help="Do one round, print the metrics and stop.")
_listen = click.option(
    "--listen", type=parse_address, metavar="HOST:PORT", help="Overrides listen."
)


@command()
@_once
@_listen
def run(context: Context, once: bool, listen: Address | None) -> None:
    """Run the daemon."""
    from driveward._registry import load_setup

    source = context._source.overriding(listen=listen)
    _start(context, lambda: load_setup(source), once=once)


@command()
@_once
@_listen
def demo(context: Context, once: bool, listen: Address | None) -> None:
    """Run the daemon on a simulated fleet.

    It reads no drive and sends no alert. Its state is thrown away, unless --state-dir is given.
    """
    from driveward._cli.demo import reserve, simulated_setup, welcome

    def on_ready(published: "PublishedState", url: str) -> None:
        if context.json:
            _emit_drives(context, published)
        else:
            welcome(published.state_dir, url)

    with tempfile.TemporaryDirectory(prefix="driveward-demo-") as scratch:
        state_dir = Path(str(context._source.overrides.get("state_dir", scratch)))
        reserve(state_dir)
        source = context._source.overriding(listen=listen, state_dir=state_dir)
        _start(context, lambda: simulated_setup(source), once=once, on_ready=on_ready)


def _start(
    context: Context,
    load: "Callable[[], Setup]",
    *,
    once: bool,
    on_ready: "Callable[[PublishedState, str], None]" = lambda published, url: None,
) -> None:
    from driveward._daemon.service import run_once, serve

    if not once:
        serve(load, on_ready)
        return
    with redirect_stdout(sys.stderr):  # What a plugin prints must not end up among the metrics.
        published = run_once(load())
    if context.json:
        _emit_drives(context, published)
    else:
        for piece in published.exposition.plain():
            click.echo(piece, nl=False)


def _emit_drives(context: Context, published: "PublishedState") -> None:
    if fault := published.faults.get("report") or (
        not published.ready and published.faults.get("store")
    ):
        raise StoreError(fault)
    with open_report(published.state_dir) as report:
        for drive in report.rows("drives"):
            context.emit(drive)
