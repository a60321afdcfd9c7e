"""`inspect`."""

import sys
from collections.abc import Iterator
from pathlib import Path

import click

from driveward.plugin import Context, InputError, command
from driveward_plugins.inspection._arrays import MDSTAT, STORCLI, ZPOOL_JSON, ZPOOL_TEXT
from driveward_plugins.inspection._format import Result
from driveward_plugins.inspection._pasted import as_printed
from driveward_plugins.inspection._smartctl import SMARTCTL_JSON, SMARTCTL_TEXT

FORMATS = (SMARTCTL_JSON, SMARTCTL_TEXT, MDSTAT, ZPOOL_TEXT, ZPOOL_JSON, STORCLI)
"""The first that recognises a file reads it."""

_MAX_CHARACTERS = 16 * 2**20


@command()
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path, readable=False))
def inspect(context: Context, files: tuple[Path, ...]) -> None:
    """Read the saved output of smartctl, mdstat, zpool or storcli.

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
    try:
        with context.open(Path("/dev/stdin") if str(file) == "-" else file) as source:
            for result in _results(source.text.read(_MAX_CHARACTERS + 1)):
                is_bad = isinstance(result, InputError)
                yield InputError(f"{_shown(file)}: {result}") if is_bad else result
    except InputError as error:
        yield error


def _results(saved: str) -> Iterator[Result | InputError]:
    if len(saved) > _MAX_CHARACTERS:
        raise InputError(f"it has more than {_MAX_CHARACTERS // 2**20} MiB of text; split it")
    text = as_printed(saved)
    for known in FORMATS:
        if known.recognises(text):
            return iter(known.read(text))
    names = "; ".join(known.name for known in FORMATS)
    raise InputError(f"not a format that driveward knows. It reads: {names}")


def _shown(file: Path) -> str:
    return str(file) if str(file).isprintable() else ascii(str(file))
