"""`inspect`."""

import sys
from collections.abc import Iterator
from pathlib import Path

import click

from driveward.plugin import Context, InputError, command
from driveward_plugins.commands.inspect._format import Result


@command()
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
def inspect(context: Context, files: tuple[Path, ...]) -> None:
    """Read the saved output of smartctl, or of a tool for arrays.

    It prints what driveward reads there, and stores nothing. A file of - is standard input.
    """
    all_read = True
    for file in files:
        for result in _read(context, file):
            if isinstance(result, InputError):
                click.echo(f"error: {result}", err=True)
                all_read = False
            elif context.json:
                if told := result.as_json(context):
                    context.emit({"file": str(file), **told})
            else:
                click.secho(f"== {_shown(file)}", bold=True)
                result.show(context)
                click.echo()
    if not all_read:
        sys.exit(2)


def _read(context: Context, file: Path) -> Iterator[Result | InputError]:
    from driveward_plugins.commands.inspect._saved import MAX_CHARACTERS, read_saved

    try:
        with context.open(Path("/dev/stdin") if str(file) == "-" else file) as source:
            for result in read_saved(source.text.read(MAX_CHARACTERS + 1)):
                is_bad = isinstance(result, InputError)
                yield InputError(f"{_shown(file)}: {result}") if is_bad else result
    except InputError as error:
        yield error


def _shown(file: Path) -> str:
    return str(file) if str(file).isprintable() else ascii(str(file))
