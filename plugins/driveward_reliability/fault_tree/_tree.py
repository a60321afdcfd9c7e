"""A fault tree as it was written. The daemon holds these, so nothing here loads numpy."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal


class TreeError(ValueError):
    """A tree cannot be read or solved. The message gives the line, where one is at fault."""


class TooLargeError(TreeError):
    """A method has reached its size limit. Another may still do."""


@dataclass(frozen=True)
class Leaf:
    """A basic event: the numbers of its law by their Galileo names, or else a live `drive`."""

    line: int
    numbers: Mapping[str, float]
    drive: str | None = None

    @property
    def dormancy(self) -> float:
        """How fast it ages while it waits as a spare."""
        return self.numbers.get("dorm", 1.0)


@dataclass(frozen=True)
class Gate:
    """A `vote` fails once `threshold` inputs have, which covers AND and OR.

    A `por` needs only its first input. The other kinds need all, so that is their threshold.
    """

    line: int
    kind: Literal["vote", "pand", "por", "spare"]
    inputs: tuple[str, ...]
    threshold: int


@dataclass(frozen=True)
class Restriction:
    """The inputs of a `seq` can fail only from left to right, and only one of a `mutex` can."""

    kind: Literal["seq", "mutex"]
    inputs: tuple[str, ...]


@dataclass(frozen=True)
class Tree:
    """A checked fault tree, as `parse` makes it. Only `top` is public.

    A gate comes after its inputs. `triggers` has, for a leaf, the events that make it fail too.
    """

    top: str
    leaves: Mapping[str, Leaf]
    gates: Mapping[str, Gate]
    triggers: Mapping[str, tuple[str, ...]]
    restrictions: tuple[Restriction, ...] = ()

    @property
    def has_drives(self) -> bool:
        return any(leaf.drive for leaf in self.leaves.values())

    def under(self, names: Iterable[str]) -> set[str]:
        """These events, and all that lead to them through gates."""
        found, waiting = set[str](), list(names)
        while waiting:
            if (name := waiting.pop()) not in found:
                found.add(name)
                waiting += self.gates[name].inputs if name in self.gates else ()
        return found


def refuse(line: int, problem: str) -> TreeError:
    return TreeError(f"line {line}: {problem}")


def quoted(text: str) -> str:
    """A user's word for a message: short, and unable to act on a terminal."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
