"""`check-config`, `plugins`, `backup` and `restore`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from driveward._cli.command import command, load_command
from driveward._cli.context import Context
from driveward._entry_points import entry_points, package_of
from driveward._errors import InputError, describe
from driveward._store import backup as copies
from driveward._store.lock import daemon_lock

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


_file = click.argument("file", type=click.Path(path_type=Path, readable=False))


@command()
@_file
def backup(context: Context, file: Path) -> None:
    """Copy the store to a new file, even while the daemon runs."""
    copies.back_up(context._config.state_dir, file)
    if context.json:
        context.emit({"file": str(file), "bytes": file.stat().st_size})
    else:
        click.echo(f"Wrote {file} ({file.stat().st_size / 1e6:,.1f} MB), and checked it.")


@command()
@_file
def restore(context: Context, file: Path) -> None:
    """Put a backup in the store's place. Stop the daemon first.

    The store that was there is kept, in a folder beside it.
    """
    with daemon_lock(context._config.state_dir):
        former = copies.restore(file, context._config.state_dir)
    if context.json:
        context.emit({"file": str(file), "former": former and str(former)})
    else:
        click.echo(f"Restored {file}." + (f" The former store is in {former}." if former else ""))
