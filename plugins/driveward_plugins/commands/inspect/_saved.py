"""Telling which tool printed a text, after undoing what terminals, mail and forums did to it."""

import re
import textwrap
from collections.abc import Iterator

from driveward.plugin import InputError
from driveward_plugins.commands.inspect._arrays import (
    BTRFS,
    CEPH,
    DMSETUP,
    MDSTAT,
    SSACLI,
    STORCLI,
    ZPOOL_JSON,
    ZPOOL_TEXT,
)
from driveward_plugins.commands.inspect._drive import SMARTCTL_JSON, SMARTCTL_TEXT
from driveward_plugins.commands.inspect._format import Result

MAX_CHARACTERS = 16 * 2**20

# The first that recognises a file reads it.
_FORMATS = (
    *(SMARTCTL_JSON, SMARTCTL_TEXT, MDSTAT, ZPOOL_TEXT, CEPH, ZPOOL_JSON, STORCLI),
    *(BTRFS, DMSETUP, SSACLI),
)


def read_saved(saved: str) -> Iterator[Result | InputError]:
    if len(saved) > MAX_CHARACTERS:
        raise InputError(f"it has more than {MAX_CHARACTERS // 2**20} MiB of text; split it")
    text = as_printed(saved)
    for known in _FORMATS:
        if known.recognises(text):
            return iter(known.read(text))
    names = "; ".join(known.name for known in _FORMATS)
    raise InputError(f"not a format that driveward knows. It reads: {names}")


# The two surrogates are a no-break space in the code pages of Windows and of its console.
_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000\udca0\udcff]|&nbsp;")
_NOISE = re.compile(
    r"\x1b\[[0-9;?]*[A-Za-z]|[\u200b\ufeff]|```[a-z]*|(?i:\[/?code\]|</?(?:pre|code)>)"
)
_QUOTING = re.compile(r"^(?:[ \t]*>)+ ?", re.MULTILINE)
_MARKDOWN_ESCAPE = re.compile(r"(?<!\\)\\(?=[_#*\[\]])")


def as_printed(pasted: str) -> str:
    """Indentation within the output stays, since some formats mean something by it."""
    text = re.sub(r"\r{1,2}\n|\r", "\n", pasted)
    text = _QUOTING.sub("", _NOISE.sub("", _SPACES.sub(" ", text)))
    return textwrap.dedent(_MARKDOWN_ESCAPE.sub("", text))
