"""A pool and the tree of its devices, as both the text and the JSON give them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

DATA = "data"
ROLES = ("special", "dedup", "logs", "cache", "spares")

_MOST_LEVELS = 16  # A spare that is being replaced in a mirror is on the fourth.
_MOST = 2**63 - 1


@dataclass(eq=False)
class Vdev:
    """`resilver` is ZFS's mark on a disk that the resilver has `written` to, or has `deferred`.

    `errors` are those of reading, writing and checksums. A device that is gone `was` a path.
    """

    name: str
    state: str
    resilver: Literal["", "written", "deferred"] = ""
    errors: tuple[int | None, ...] = (None, None, None)
    was: str = ""
    children: list["Vdev"] = field(default_factory=list)

    def walk(self) -> Iterator["Vdev"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def leaves(self) -> Iterator["Vdev"]:
        return (vdev for vdev in self.walk() if not vdev.children)

    def is_a(self, kind: Literal["replacing", "spare"]) -> bool:
        return bool(self.children) and re.fullmatch(rf"{kind}(-\d+)?", self.name) is not None


@dataclass(frozen=True, kw_only=True)
class Pool:
    """`vdevs` has the top-level ones by their role. `scan` is `resilver`, `scrub` or empty."""

    name: str
    state: str
    vdevs: Mapping[str, Sequence[Vdev]]
    scan: str = ""
    progress: float | None = None
    is_suspended: bool = False
    data_errors: int | None = None
    scrub_errors: int | None = None
    repaired_bytes: int | None = None

    def walk(self) -> Iterator[Vdev]:
        """Every device that holds data, or the log."""
        tops = (top for role in (DATA, *ROLES[:3]) for top in self.vdevs.get(role, ()))
        return (vdev for top in tops for vdev in top.walk())


def says_suspended(status: str) -> bool:
    """Older releases call a pool ONLINE while all its I/O hangs, and say so only in this text."""
    return re.search(r"in\s+response\s+to\s+IO\s+failures", status) is not None


def check_depth(level: int) -> None:
    if level > _MOST_LEVELS:
        raise ValueError(f"its devices are nested more than {_MOST_LEVELS} deep")


def amount(shown: object) -> int | None:
    """zpool shortens counts as it does sizes: `1.50K` is 1,536."""
    found = re.fullmatch(r"(\d{1,20}(?:[.,]\d{1,9})?)([KMGTPE]?)B?", str(shown))
    if not found:
        return None
    unit = 1024 ** " KMGTPE".index(found[2] or " ")
    return min(round(float(found[1].replace(",", ".")) * unit), _MOST)
