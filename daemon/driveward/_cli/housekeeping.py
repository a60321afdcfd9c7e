"""`check-config` and `plugins`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from driveward._cli.command import command, load_command
from driveward._cli.context import Context
from driveward._entry_points import entry_points, package_of
from driveward._errors import InputError, describe

if TYPE_CHECKING:
    from driveward._registry import Setup


@command()
def check_config(context: Context) -> None:
    """Check the config, and show what it comes to.

    Plugins' settings are not shown, since they may hold secrets.
    """
    from driveward._registry import KINDS
    from driveward._web.access import load_access

    setup, file = context._setup, context._source.file
    if named := [p for p in setup.broken if setup.config.section(p.kind, p.name)[1] is not None]:
        raise InputError("\n".join(f"{p.kind}.{p.name}: did not load: {p.error}" for p in named))
    load_access(setup.config.web)
    for plugin in setup.broken:
        click.echo(f"warning: {plugin.name} did not load: {plugin.error}", err=True)
    core = {key: str(getattr(setup.config, key)) for key in ("state_dir", "listen", "host")}
    enabled = {
        kind: [p.name for p in setup.installed if p.enabled and p.kind == kind] for kind in KINDS
    }
    if context.json:
        context.emit({"file": file and str(file), **core, **enabled})
        return
    click.echo(f"{file} is valid." if file else "There is no config file; the settings are valid.")
    listed = {kind: ", ".join(names) or "none" for kind, names in enabled.items()}
    context.table(["", ""], (core | listed).items())


@command()
def plugins(context: Context) -> None:
    """List the installed plugins."""
    keys = ("name", "kind", "package", "state", "error")
    rows = sorted(_plugins(context._setup), key=lambda row: (row[1], row[0]))
    if context.json:
        for row in rows:
            context.emit(dict(zip(keys, row, strict=True)))
    else:
        shown = keys if any(row[-1] for row in rows) else keys[:-1]
        context.table([key.upper() for key in shown], [row[: len(shown)] for row in rows])


def _plugins(setup: "Setup") -> Iterator[tuple[str, str, str, str, str]]:
    for plugin in setup.installed:
        state = "on" if plugin.enabled else "off"
        yield plugin.name, plugin.kind.removesuffix("s"), plugin.package, state, ""
    for broken in setup.broken:
        yield broken.name, broken.kind.removesuffix("s"), broken.package, "broken", broken.error
    for entry in entry_points("commands"):
        try:
            load_command(entry)
            yield entry.name, "command", package_of(entry), "on", ""
        except Exception as error:  # noqa: BLE001 - listing it is the point
            yield entry.name, "command", package_of(entry), "broken", describe(error)
