"""What is installed. `--help` needs no more of the plugins than this."""

import ast
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from driveward._deadline import Attempt

if TYPE_CHECKING:
    from importlib import metadata

_LOAD_SECONDS = 20.0


@cache
def entry_points(kind: str) -> "list[metadata.EntryPoint]":
    """The built-in ones come first, so that a clash of names costs the newcomer."""
    from importlib import metadata  # It is slow to load, and a built-in command needs none of it.

    found = metadata.entry_points(group=f"driveward.{kind}")
    return sorted(found, key=lambda entry: (package_of(entry) != "driveward", entry.name))


def rescan() -> None:
    """Forget what was installed, so that a reload finds new plugins."""
    entry_points.cache_clear()


def package_of(entry: "metadata.EntryPoint") -> str:
    return _package_name(entry.dist) if entry.dist else "unknown"


def load_entry(entry: "metadata.EntryPoint") -> object:
    return Attempt(f"load {entry.name}", entry.load).result(_LOAD_SECONDS)


def docstring_of(target: str) -> str | None:
    """That of the function `module:name`, from its source and without running it, if possible."""
    module, _, name = target.partition(":")
    with suppress(Exception):  # Loading it will tell what is wrong.
        if (spec := find_spec(module)) and spec.origin:
            body = ast.parse(Path(spec.origin).read_bytes()).body
            named = (n for n in body if isinstance(n, ast.FunctionDef) and n.name == name)
            return next(map(ast.get_docstring, named), None)
    return None


@cache
def _package_name(package: "metadata.Distribution") -> str:
    return package.name
