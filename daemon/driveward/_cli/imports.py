"""`import`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from sqlite3 import Connection
from typing import TYPE_CHECKING

import click

from driveward._cli.command import command
from driveward._cli.context import Context
from driveward._errors import InputError
from driveward._store.database import open_store
from driveward._text import printable

if TYPE_CHECKING:
    from driveward._importing.loader import Account
    from driveward._store.ingest.history import Tally


@command("import", reads_history=True)
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
@click.option("--dry-run", is_flag=True, help="Show how each column is read, and store nothing.")
def import_history(context: Context, files: tuple[Path, ...], dry_run: bool) -> None:
    """Import lifetime tables, event lists, Backblaze daily files or smartd's logs.

    FILES may be plain, .xlsx, .gz or .zip files, or folders of them. Each file is stored whole or
    not at all, and importing it again changes nothing.
    """
    from driveward._importing.loader import import_files

    with (
        context._loader(files, nameless=False) as (loader, found),
        _copy_of_store(context) if dry_run else open_store(context._config.state_dir) as db,
    ):
        tally, refusals = import_files(db, loader, found)
    for account in loader.accounts if dry_run else ():
        _show_columns(context, account)
    if stored := len(found) - len(refusals):
        _summarise(context, stored, tally, dry_run=dry_run)
    if refusals:
        raise InputError(
            "\n".join(f"{cause}. Nothing of {file.name} was stored." for file, cause in refusals)
        )


@contextmanager
def _copy_of_store(context: Context) -> Iterator[Connection]:
    """In memory. Events need the drives that are known."""
    with open_store(None) as copy:
        if context.has_store:
            with open_store(context._config.state_dir) as db:
                db.backup(copy)
        yield copy


def _show_columns(context: Context, account: "Account") -> None:
    if context.json:
        columns = [{"title": title, "taken_as": use or None} for title, use in account.columns]
        context.emit({"file": account.source, "importer": account.importer, "columns": columns})
        return
    click.echo(f"{printable(account.source)} is read by the importer {account.importer}.\n")
    if rows := [[printable(title), printable(use) or "-"] for title, use in account.columns]:
        context.table(["COLUMN", "TAKEN AS"], rows)
        click.echo()


def _summarise(context: Context, files: int, tally: "Tally", *, dry_run: bool) -> None:
    counts = {
        "files": files,
        "drives": len(tally.drives),
        "failures": len(tally.failed),
        "replacements": len(tally.replaced),
        "new_drives": len(tally.new),
        "updated_drives": len(tally.changed - tally.new),
        "implausible_ages": len(tally.too_old),
    }
    if context.json:
        context.emit(counts)
        return
    told = ["drives", "failures", *(["replacements"] if tally.replaced else [])]
    read = ", ".join(_count(counts[key], key) for key in told)
    click.echo(f"Read {_count(files, 'files')}: {read}.")
    new, updated = counts["new_drives"], counts["updated_drives"]
    if dry_run:
        click.echo(f"Nothing was stored. An import would add {new:,} and update {updated:,}.")
    elif tally.changed:
        click.echo(f"Stored {new:,} as new and updated {updated:,}.")
    else:
        click.echo("All of it was known already; nothing changed.")
    if tally.too_old:
        too_old = _count(len(tally.too_old), "drives")
        click.echo(f"Ages of over 20 years, on {too_old}, are left out of the fits.")


def _count(number: int, plural: str) -> str:
    return f"{number:,} {plural.removesuffix('s') if number == 1 else plural}"
