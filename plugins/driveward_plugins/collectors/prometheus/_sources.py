"""What hosts export, by driveward or by smartctl_exporter, as drives at one moment."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from driveward.plugin import NoReading, Reading, Relayed

Labels = Mapping[str, str]
Target = tuple[str, str]


class Sample(NamedTuple):
    name: str
    labels: Labels
    value: float


class Seen(NamedTuple):
    """A drive that its host remembers, but no longer has, is `gone` and has no `poll`."""

    poll: Reading | NoReading | None
    told: Relayed | None = None
    gone: NoReading | None = None


@dataclass(frozen=True, kw_only=True)
class Source:
    """A drive's series are those with the same target and the same value of the label `key`.

    `selectors` has each metric's name, with any matchers that it needs. `own_labels` are those
    that do not belong to the target. `read` takes a drive's `info` labels, its other samples, and
    the time before which a reading is stale. The metrics in `present_only` have no past to read.
    """

    info: str
    key: str
    selectors: Mapping[str, str]
    own_labels: frozenset[str]
    read: Callable[[Labels, Sequence[Sample], float], Seen]
    present_only: Sequence[str] = ()


def target(labels: Labels) -> Target:
    return labels.get("job", ""), labels.get("instance", "")


def own(labels: Labels, name: str) -> str:
    """Prometheus renames a label where the target has one of that name."""
    return labels.get(f"exported_{name}", labels.get(name, ""))


def count(value: float) -> int:
    """One that the store can hold."""
    return min(max(0, int(value)), 2**63 - 1)
