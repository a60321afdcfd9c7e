"""The `driveward` command, and the one place where errors become messages."""

import atexit
import gc
import logging
import os
import sys
from importlib import import_module
from typing import Any

import click

from driveward import __version__
from driveward._deadline import CancelledError
from driveward._entry_points import docstring_of, entry_points, package_of
from driveward._errors import InputError, PluginError, StoreError, describe
from driveward._text import suggest

_BUILT_IN = {
    "run": "run:run",
    "demo": "run:demo",
    "status": "status:status",
    "import": "imports:import_history",
    "record": "record:record",
    "label": "record:label",
    "forget": "record:forget",
    "alerts": "alerts:list_alerts",
    "ack": "alerts:ack",
    "snooze": "alerts:snooze",
    "backup": "housekeeping:backup",
    "restore": "housekeeping:restore",
    "test-alert": "trial_alert:test_alert",
    "check-config": "housekeeping:check_config",
    "plugins": "housekeeping:plugins",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        added = [entry.name for entry in entry_points("commands")]
        return list(dict.fromkeys([*_BUILT_IN, *added]))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if target := _BUILT_IN.get(cmd_name):
            module, name = target.split(":")
            built_in: click.Command = getattr(import_module(f"driveward._cli.{module}"), name)
            return built_in
        from driveward._cli.command import load_command  # `--help` does without it.

        for entry in entry_points("commands"):
            if entry.name == cmd_name:
                try:
                    return load_command(entry)
                except Exception as error:  # noqa: BLE001 - the other commands still work
                    return _broken(f"{package_of(entry)} did not load: {describe(error)}")
        if ctx.resilient_parsing:
            return None
        raise InputError(f"no command {cmd_name!r}; {suggest(cmd_name, self.list_commands(ctx))}")

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Loading every command would take longer than all the rest of `--help`."""
        targets = {entry.name: entry.value for entry in reversed(entry_points("commands"))}
        targets |= {name: f"driveward._cli.{target}" for name, target in _BUILT_IN.items()}
        names, rows = self.list_commands(ctx), []
        room = formatter.width - 6 - max(map(len, names))
        for name in names:
            doc = docstring_of(targets[name])
            if listed := click.Command(name, help=doc) if doc else self.get_command(ctx, name):
                rows.append((name, listed.get_short_help_str(room)))
        with formatter.section("Commands"):
            formatter.write_dl(rows)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (InputError, StoreError) as error:
            _fail(error, 2)
        except PluginError as error:
            _fail(error, 1)
        except CancelledError:
            raise click.Abort from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="driveward")
def cli() -> None:
    """Which drive to replace, by when, why, and how sure that is."""


def main() -> None:
    # The journal stamps each line by itself.
    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "
    logging.basicConfig(format=stamp + "%(levelname)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    # It warns of every turn that a job skips because its last run is still going.
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    atexit.register(gc.freeze)  # A last search for garbage takes a sixth of a quick command's time.
    cli(prog_name="driveward")


def _broken(why: str) -> click.Command:
    @click.command(short_help="(broken)", context_settings={"ignore_unknown_options": True})
    @click.argument("arguments", nargs=-1)
    def broken(arguments: tuple[str, ...]) -> None:
        raise PluginError(f"this command of {why}")

    return broken


def _fail(error: Exception, status: int) -> None:
    for line in str(error).splitlines():
        click.echo(f"error: {line}", err=True)
    sys.exit(status)
