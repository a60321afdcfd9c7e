"""Undoing what terminals, mail and forums do to a program's output."""

import re
import textwrap

# The two surrogates are a no-break space in the code pages of Windows and of its console.
_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000\udca0\udcff]|&nbsp;")
_NOISE = re.compile(
    r"\x1b\[[0-9;?]*[A-Za-z]|[\u200b\ufeff]|```[a-z]*|(?i:\[/?code\]|</?(?:pre|code)>)"
)
_QUOTING = re.compile(r"^(?:[ \t]*>)+ ?", re.MULTILINE)
_MARKDOWN_ESCAPE = re.compile(r"(?<!\\)\\(?=[_#*\[\]])")


def as_printed(pasted: str) -> str:
    """Indentation within the output stays, since some formats mean something by it."""
    text = re.sub(r"\r*\n|\r", "\n", pasted)
    text = _QUOTING.sub("", _NOISE.sub("", _SPACES.sub(" ", text)))
    return textwrap.dedent(_MARKDOWN_ESCAPE.sub("", text))
