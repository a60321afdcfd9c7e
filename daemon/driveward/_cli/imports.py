"""`import`."""

from pathlib import Path

import click

from driveward._cli.context import Context, command
from driveward._errors import InputError
from driveward._store.database import open_store, writing
from driveward._store.history import History, Tally

# Daily files list the same drives over and over. A month of them costs one write for each drive.
_FILES_AT_ONCE = 31


@command("import", reads_history=True)
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
def import_history(context: Context, files: tuple[Path, ...]) -> None:
    """Import lifetime tables or Backblaze daily files.

    FILES may be plain, .gz or .zip files, or folders of them. Each file is stored whole or not at
    all, and importing it again changes nothing.
    """
    tally, refusals = Tally(), []
    with (
        context._loader(files, nameless=False) as (loader, found),
        open_store(context._setup.config.state_dir) as db,
    ):
        for first in range(0, len(found), _FILES_AT_ONCE):
            history = History()
            for file in found[first : first + _FILES_AT_ONCE]:
                try:
                    history.absorb(loader.load(file))
                except InputError as error:
                    refusals.append(f"{error}. Nothing of {file.name} was stored.")
            with writing(db):
                history.store(db, tally)
    if stored := len(found) - len(refusals):
        _summarise(context, stored, tally)
    if refusals:
        raise InputError("\n".join(refusals))


def _summarise(context: Context, files: int, tally: Tally) -> None:
    counts = {
        "files": files,
        "drives": len(tally.drives),
        "failures": len(tally.failed),
        "new_drives": len(tally.new),
        "updated_drives": len(tally.changed - tally.new),
        "implausible_ages": len(tally.too_old),
    }
    if context.json:
        context.emit(counts)
        return
    read = ", ".join(_count(counts[key], key) for key in ("drives", "failures"))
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
