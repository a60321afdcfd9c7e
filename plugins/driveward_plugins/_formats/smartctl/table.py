"""A drive's whole table of attributes, undecoded, in one shape for ATA, NVMe and SAS."""

from collections.abc import Iterator

from driveward.plugin import Attribute
from driveward_plugins._formats.smartctl.attributes import Attributes
from driveward_plugins._formats.smartctl.document import Node


def whole_table(document: Node, attributes: Attributes) -> Iterator[Attribute]:
    for number, row in attributes.items():
        shown = row["raw"]["string"].text
        yield Attribute(
            name=row["name"].text,
            raw=row["raw"]["value"].number if (first := _as_shown(shown)) is None else first,
            shown=shown,
            id=number,
            value=row["value"].number,
            worst=row["worst"].number,
            threshold=row["thresh"].number,
            prefailure=bool(row["flags"]["prefailure"].flag),
        )
    yield from _figures(document["nvme_smart_health_information_log"])
    for way, log in document["scsi_error_counter_log"].items():
        yield from _figures(log, f"{way}: ")


def _as_shown(raw: str) -> float | None:
    """Its first number. A temperature's history would otherwise have its extremes packed in."""
    first = raw.partition(" ")[0]
    return float(first) if first.isascii() and first.isdigit() and len(first) < 20 else None


def _figures(log: Node, prefix: str = "") -> Iterator[Attribute]:
    for key, figure in log.items():
        if (number := figure.number) is not None:
            yield Attribute(prefix + key.replace("_", " "), number)
