"""What importers read."""

from dataclasses import dataclass
from typing import Literal, TextIO


@dataclass(frozen=True, kw_only=True)
class Spelling:
    """What the user said of how a file is written. None leaves it to be worked out."""

    encoding: str | None = None
    decimal_mark: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    as_of: float | None = None
    """When the file was made (Unix seconds), for running drives that it gives no last date."""


@dataclass(frozen=True, kw_only=True)
class Source:
    """One file, unpacked and decoded. `text` starts at the top, and so does `head`.

    Bytes that the encoding cannot explain arrive as lone surrogates, so that they matter only
    where an importer uses them.
    """

    name: str
    head: str
    text: TextIO
    spelling: Spelling
