"""`backup` and `restore`."""

from pathlib import Path

import click

from driveward._cli.command import command
from driveward._cli.context import Context
from driveward._store import backup as copies
from driveward._store.lock import daemon_lock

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
