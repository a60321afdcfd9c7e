"""`import`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from driveward._cli.command import command
from driveward._cli.context import Context
from driveward._errors import InputError
from driveward._store.database import open_store

if TYPE_CHECKING:
    from driveward._store.ingest.history import Tally


@command("import", reads_history=True)
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
def import_history(context: Context, files: tuple[Path, ...]) -> None:
    """Import lifetime tables, event lists, Backblaze daily files or smartd's logs.

    FILES may be plain, .xlsx, .gz or .zip files, or folders of them. Each file is stored whole or
    not at all, and importing it again changes nothing.
    """
    from driveward._importing.loader import import_files

    with (
        context._loader(files, nameless=False) as (loader, found),
        open_store(context._config.state_dir) as db,
    ):
        tally, refusals = import_files(db, loader, found)
    if stored := len(found) - len(refusals):
        _summarise(context, stored, tally)
    if refusals:
        raise InputError(
            "\n".join(f"{cause}. Nothing of {file.name} was stored." for file, cause in refusals)
        )


def _summarise(context: Context, files: int, tally: "Tally") -> None:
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
    if tally.changed:
        click.echo(
            f"Stored {counts['new_drives']:,} as new and updated {counts['updated_drives']:,}."
        )
    else:
        click.echo("All of it was known already; nothing changed.")
    if tally.too_old:
        too_old = _count(len(tally.too_old), "drives")
        click.echo(f"Ages of over 20 years, on {too_old}, are left out of the fits.")


def _count(number: int, plural: str) -> str:
    return f"{number:,} {plural.removesuffix('s') if number == 1 else plural}"
