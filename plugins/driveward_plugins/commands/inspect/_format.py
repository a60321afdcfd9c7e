"""What `inspect` needs to know of a format."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol

from driveward.plugin import Context, InputError


class Result(Protocol):
    """One thing that a file tells of, such as a drive."""

    def as_json(self, context: Context) -> Mapping[str, object]:
        """The command adds the key `file`."""

    def show(self, context: Context) -> None:
        """Print it for a person. The command has printed the file's name."""


@dataclass(frozen=True)
class Format:
    """`name` is for the user whose file is in no known format.

    `read` raises `InputError` where it cannot go on, and yields one for a part that is bad while
    the rest is good. The command puts the file's name before either.
    """

    name: str
    recognises: Callable[[str], bool]
    read: Callable[[str], Iterable[Result | InputError]]
