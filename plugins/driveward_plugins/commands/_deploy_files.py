"""`deploy-files`: what an operator needs from a clone, for an install that came without one."""

from collections.abc import Mapping
from pathlib import Path

import click

from driveward.plugin import Context, InputError, command

_EXAMPLE = "config.example.toml"


@command()
@click.argument("name", required=False)
@click.option(
    "--copy-to",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Copy them into DIR. A file that differs there is never overwritten.",
)
def deploy_files(context: Context, name: str | None, copy_to: Path | None) -> None:
    """List, print or copy the units, rules and configs.

    NAME is a file to print, or a folder to list. Without it, all are listed.
    """
    files = _select(_shipped(), name) if name else _shipped()
    if copy_to:
        files = _copy(files, copy_to)
    if context.json:
        for each, path in files.items():
            context.emit({"name": each, "path": str(path.absolute())})
    elif copy_to:
        click.echo("\n".join(map(str, files.values())))
    elif name in files:
        click.echo(files[name].read_bytes(), nl=False)
    else:
        click.echo("\n".join(files))


def _shipped() -> dict[str, Path]:
    """A wheel carries them beside this module. An editable install finds them in its clone."""
    packaged = Path(__file__).with_name("_shipped")
    root = packaged if packaged.is_dir() else Path(__file__).parents[3]
    deploy = root / "deploy"
    found = (path for path in sorted(deploy.rglob("*")) if path.is_file())
    return {_EXAMPLE: root / _EXAMPLE} | {str(path.relative_to(deploy)): path for path in found}


def _select(files: Mapping[str, Path], name: str) -> dict[str, Path]:
    if chosen := {each: path for each, path in files.items() if Path(each).is_relative_to(name)}:
        return chosen
    raise InputError(f"no file or folder {name!r} is shipped; there are {', '.join(files)}")


def _copy(files: Mapping[str, Path], folder: Path) -> dict[str, Path]:
    """Nothing is written if any file is in the way, so that two versions are never mixed."""
    copies = {name: folder / name for name in files}
    try:
        for name, copy in copies.items():
            if copy.exists() and copy.read_bytes() != files[name].read_bytes():
                raise InputError(f"{copy} differs from the shipped file, so nothing was copied")
        for name, copy in copies.items():
            if not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.touch(mode=0o777 if copy.suffix == ".sh" else 0o666)
                copy.write_bytes(files[name].read_bytes())
    except OSError as error:
        raise InputError(f"{error.filename or folder}: {error.strerror}") from error
    return copies
