"""What is installed. `--help` needs no more of the plugins than this."""

from functools import cache
from importlib import metadata

from driveward._deadline import Attempt

_LOAD_SECONDS = 20.0


@cache
def entry_points(kind: str) -> list[metadata.EntryPoint]:
    """The built-in ones come first, so that a clash of names costs the newcomer."""
    found = metadata.entry_points(group=f"driveward.{kind}")
    return sorted(found, key=lambda entry: (package_of(entry) != "driveward", entry.name))


def rescan() -> None:
    """Forget what was installed, so that a reload finds new plugins."""
    entry_points.cache_clear()


def package_of(entry: metadata.EntryPoint) -> str:
    return _package_name(entry.dist) if entry.dist else "unknown"


def load_entry(entry: metadata.EntryPoint) -> object:
    return Attempt(f"load {entry.name}", entry.load).result(_LOAD_SECONDS)


@cache
def _package_name(package: metadata.Distribution) -> str:
    return package.name
