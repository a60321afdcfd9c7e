"""How `demo` differs from `run`: its state directory, its plugins and its welcome."""

import shlex
import sys
from dataclasses import replace
from pathlib import Path

import click

from driveward._cli.views import show_arrays, show_fleet, show_totals
from driveward._config.source import ConfigSource
from driveward._entry_points import entry_points
from driveward._errors import InputError
from driveward._registry import Setup, load_setup
from driveward._report.file import Query, open_report
from driveward._store.database import FILE_NAME, make_state_dir

_MARK = "SIMULATED"
_ROWS = 14


def reserve(state_dir: Path) -> None:
    make_state_dir(state_dir)
    mark = state_dir / _MARK
    try:
        if (state_dir / FILE_NAME).exists() and not mark.exists():
            raise InputError(
                f"{state_dir} holds a real store; give the demo a directory of its own"
            )
        mark.write_text("The drives in this store are simulated, by `driveward demo`.\n")
    except OSError as error:
        raise InputError(f"{state_dir}: {error.strerror}") from error


def simulated_setup(source: ConfigSource) -> Setup:
    """The operator's estimator settings hold. No real drive is read, and nobody is notified."""
    config, [entry, *_] = source.load(), entry_points("simulations")
    own = config.collectors.get(entry.name, {}) | {"enabled": True}
    estimators = entry.load()(own) | config.estimators
    # Nothing real is at stake, so its buttons work unless the config says otherwise.
    web = config.web.model_copy(update={"actions": config.web.actions is not False})
    setup = load_setup(
        source.overriding(collectors={entry.name: own}, estimators=estimators, web=web)
    )
    kinds = ("estimators", "rules")
    return replace(
        setup,
        installed=tuple(p for p in setup.installed if p.kind in kinds or p.name == entry.name),
        broken=tuple(p for p in setup.broken if p.kind in kinds or p.name == entry.name),
    )


def welcome(state_dir: Path, url: str) -> None:
    with open_report(state_dir) as report:
        show_fleet(list(report.rows("drives", Query(limit=_ROWS))), report.summary, name_hosts=True)
        show_totals(report.summary, _ROWS)
        click.echo()
        show_arrays(list(report.rows("arrays")))
    status, plan = (
        shlex.join([sys.argv[0], name, "--state-dir", str(state_dir)])
        for name in ("status", "plan")
    )
    click.echo(f"\nThe page:    {url}/\nMetrics:     {url}/metrics")
    click.echo(f"All drives:  {status}\nOne drive:   {status} DRIVE")
    click.echo(f"The plan:    {plan}\nCtrl-C stops the demo.")
