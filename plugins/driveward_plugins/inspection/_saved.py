"""Telling which tool printed a text."""

from collections.abc import Iterator

from driveward.plugin import InputError
from driveward_plugins.inspection._arrays import MDSTAT, STORCLI, ZPOOL_JSON, ZPOOL_TEXT
from driveward_plugins.inspection._format import Result
from driveward_plugins.inspection._pasted import as_printed
from driveward_plugins.inspection._smartctl import SMARTCTL_JSON, SMARTCTL_TEXT

MAX_CHARACTERS = 16 * 2**20

# The first that recognises a file reads it.
_FORMATS = (SMARTCTL_JSON, SMARTCTL_TEXT, MDSTAT, ZPOOL_TEXT, ZPOOL_JSON, STORCLI)


def read_saved(saved: str) -> Iterator[Result | InputError]:
    if len(saved) > MAX_CHARACTERS:
        raise InputError(f"it has more than {MAX_CHARACTERS // 2**20} MiB of text; split it")
    text = as_printed(saved)
    for known in _FORMATS:
        if known.recognises(text):
            return iter(known.read(text))
    names = "; ".join(known.name for known in _FORMATS)
    raise InputError(f"not a format that driveward knows. It reads: {names}")
