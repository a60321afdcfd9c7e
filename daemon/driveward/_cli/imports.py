"""`import`."""

from collections.abc import Sequence
from pathlib import Path
from sqlite3 import Connection

import click

from driveward._cli.context import Context, command
from driveward._errors import InputError
from driveward._importing.loader import Loader
from driveward._store.database import open_store, writing
from driveward._store.history import History, Tally

# Daily files list the same drives over and over. A quarter of them costs one write for each drive.
_FILES_AT_ONCE = 92
# Room for the indexes of a large fleet, which are written all over.
_CACHE_KIB = 64 * 1024


@command("import", reads_history=True)
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
def import_history(context: Context, files: tuple[Path, ...]) -> None:
    """Import lifetime tables, event lists, Backblaze daily files or smartd's logs.

    FILES may be plain, .xlsx, .gz or .zip files, or folders of them. Each file is stored whole or
    not at all, and importing it again changes nothing.
    """
    with (
        context._loader(files, nameless=False) as (loader, found),
        open_store(context._setup.config.state_dir) as db,
    ):
        db.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
        tally, refusals = _import(db, loader, found)
    if stored := len(found) - len(refusals):
        _summarise(context, stored, tally)
    if refusals:
        raise InputError(
            "\n".join(f"{cause}. Nothing of {file.name} was stored." for file, cause in refusals)
        )


def _import(
    db: Connection, loader: Loader, files: Sequence[Path]
) -> tuple[Tally, list[tuple[Path, str]]]:
    """Files with events wait for the rest, which may bring the drives that they name."""
    tally, refusals, waiting = Tally(), [], []
    for first in range(0, len(files), _FILES_AT_ONCE):
        batch = History()
        for file in files[first : first + _FILES_AT_ONCE]:
            try:
                history = loader.load(file)
            except InputError as error:
                refusals.append((file, str(error)))
                continue
            if history.has_events:
                waiting.append((file, history))
            else:
                batch.absorb(history)
        with writing(db):
            batch.store(db, tally)
    for file, history in waiting:
        try:
            with writing(db):
                history.store(db, tally)
        except InputError as error:
            refusals.append((file, str(error)))
    return tally, refusals


def _summarise(context: Context, files: int, tally: Tally) -> None:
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
