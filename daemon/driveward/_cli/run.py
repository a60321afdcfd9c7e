"""`run` and `demo`."""

import shlex
import sys
import tempfile
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from driveward._cli.context import Context, command
from driveward._config import Address, ConfigSource, parse_address
from driveward._errors import InputError, StoreError
from driveward._export.report_file import Query, open_report
from driveward._registry import Setup, load_setup

if TYPE_CHECKING:
    from driveward._daemon.board import Board

_DEMO = "demo"
_DEMO_MARK = "SIMULATED"
_DEMO_ROWS = 14

_DEMO_CLUSTER = {
    "name": "simulated-objects",
    "need": 2,
    "target_percent": 99.999,
    "groups": [
        {
            "nodes": 3,
            "hosts": "simulated-*",
            "disks": 16,
            "need_disks": 14,
            "server_mtbf": "2y",
            "server_mttr": "8h",
            "disk_mttr": "2d",
        }
    ],
}

_once = click.option("--once", is_flag=True, help="Do one round, print the metrics and stop.")
_listen = click.option(
    "--listen", type=parse_address, metavar="HOST:PORT", help="Overrides listen."
)


@command()
@_once
@_listen
def run(context: Context, once: bool, listen: Address | None) -> None:
    """Run the daemon."""
    source = _override(context._source, listen=listen)
    _start(context, lambda: load_setup(source), once=once)


@command()
@_once
@_listen
def demo(context: Context, once: bool, listen: Address | None) -> None:
    """Run the daemon on a simulated fleet.

    It reads no drive and sends no alert. Its state is thrown away, unless --state-dir is given.
    """
    from driveward._cli.array_views import show_arrays
    from driveward._cli.views import show_fleet

    with tempfile.TemporaryDirectory(prefix="driveward-demo-") as scratch:
        state_dir = Path(str(context._source.overrides.get("state_dir", scratch)))
        _reserve_for_demo(state_dir)
        source = _override(context._source, listen=listen, state_dir=state_dir)

        def welcome(board: "Board", url: str) -> None:
            if context.json:
                _emit_drives(context, board)
                return
            with open_report(board.state_dir) as report:
                show_fleet(list(report.rows("drives", Query(limit=_DEMO_ROWS))), report.summary)
                click.echo()
                show_arrays(list(report.rows("arrays")))
            status, plan = (
                shlex.join([sys.argv[0], name, "--state-dir", str(state_dir)])
                for name in ("status", "plan")
            )
            click.echo(f"\nThe page:    {url}/\nMetrics:     {url}/metrics")
            click.echo(f"All drives:  {status}\nOne drive:   {status} DRIVE")
            click.echo(f"The plan:    {plan}\nCtrl-C stops the demo.")

        _start(context, lambda: _demo_setup(source), once=once, on_ready=welcome)


def _start(
    context: Context,
    load: Callable[[], Setup],
    *,
    once: bool,
    on_ready: "Callable[[Board, str], None]" = lambda board, url: None,
) -> None:
    from driveward._daemon.service import run_once, serve

    if not once:
        serve(load, on_ready)
        return
    with redirect_stdout(sys.stderr):  # What a plugin prints must not end up among the metrics.
        board = run_once(load())
    if context.json:
        _emit_drives(context, board)
    else:
        for piece in board.exposition.plain():
            click.echo(piece, nl=False)


def _emit_drives(context: Context, board: "Board") -> None:
    if fault := board.faults.get("report") or (not board.ready and board.faults.get("store")):
        raise StoreError(fault)
    with open_report(board.state_dir) as report:
        for drive in report.rows("drives"):
            context.emit(drive)


def _override(source: ConfigSource, **values: object) -> ConfigSource:
    given = {key: value for key, value in values.items() if value is not None}
    return replace(source, overrides={**source.overrides, **given})


def _demo_setup(source: ConfigSource) -> Setup:
    """The operator's estimator settings hold. No real drive is read, and nobody is notified."""
    config = source.load()
    collectors = {_DEMO: config.collectors.get(_DEMO, {}) | {"enabled": True}}
    estimators = {"availability": {"clusters": [_DEMO_CLUSTER]}} | config.estimators
    setup = load_setup(_override(source, collectors=collectors, estimators=estimators))
    return replace(
        setup,
        installed=tuple(p for p in setup.installed if p.kind == "estimators" or p.name == _DEMO),
        broken=tuple(p for p in setup.broken if p.kind == "estimators" or p.name == _DEMO),
    )


def _reserve_for_demo(state_dir: Path) -> None:
    from driveward._store.database import FILE_NAME, make_state_dir

    make_state_dir(state_dir)
    mark = state_dir / _DEMO_MARK
    try:
        if (state_dir / FILE_NAME).exists() and not mark.exists():
            raise InputError(
                f"{state_dir} holds a real store; give the demo a directory of its own"
            )
        mark.write_text("The drives in this store are simulated, by `driveward demo`.\n")
    except OSError as error:
        raise InputError(f"{state_dir}: {error.strerror}") from error
