"""The wear and the spare blocks of SATA SSDs.

smartctl gives ids 177, 232 and 233 their usual names even on drives that use them for something
else, or leave them at 100 for life. So an attribute counts only for makes that are known to keep
it. The names and families are those of smartmontools' drive database.
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from driveward_plugins._formats.smartctl.attributes import Attributes, named
from driveward_plugins._formats.smartctl.document import NOTHING, Counter, Node

_ANY = ""


def _left_in_value(row: Node) -> float | None:
    return _used(row["value"].number)


def _left_in_raw(row: Node) -> float | None:
    return _used(row["raw"]["value"].number)


def _left_in_both(row: Node) -> float | None:
    return _left_in_value(row) if row["value"].number == row["raw"]["value"].number else None


def _left_in_wrapping_value(row: Node) -> float | None:
    """Past its rated life the value goes on down from 255, while the raw value counts up."""
    value, raw = row["value"].number, row["raw"]["value"].number
    return raw if value is not None and raw == (100 - value) % 256 else _used(value)


def _used_in_packed_raw(row: Node) -> float | None:
    """The second byte is a percentage. The value counts up to it on some, and down on others.

    On yet others the value stays at 100, and that byte is far above the drive's own statistic.
    """
    value, raw = row["value"].number, row["raw"]["value"].number
    if value is None or raw is None or raw < 2**32:
        return None
    percent = int(raw) >> 8 & 0xFF
    agrees = min(abs(value - min(percent, 100)), abs(value - percent), abs(100 - value - percent))
    return percent if agrees <= 1 else None


def _used(percent_left: float | None) -> float | None:
    return 100 - percent_left if percent_left is not None and 0 <= percent_left <= 100 else None


class _Gauge(NamedTuple):
    make: str
    number: int
    name: str
    percent_used: Callable[[Node], float | None]


_WEAR = (
    _Gauge("samsung", 177, "Wear_Leveling_Count", _left_in_value),
    _Gauge("intel|solidigm", 233, "Media_Wearout_Indicator", _left_in_value),
    _Gauge(
        r"crucial|micron|\bCT\d+[BM]X",
        202,
        "Percent_Lifetime_(Remain|Used)",
        _left_in_wrapping_value,
    ),
    _Gauge("phison", 231, "SSD_Life_Left", _left_in_raw),
    _Gauge("sandforce|nytro", 231, "SSD_Life_Left", _left_in_value),
    _Gauge(r"\bWD|sandisk", 230, "Media_Wearout|Perc_Write/Erase|^Unknown", _used_in_packed_raw),
    _Gauge(_ANY, 169, "Remaining_Lifetime_Perc", _left_in_raw),
    _Gauge(_ANY, 231, "SSD_Life_Left", _left_in_both),
    _Gauge(_ANY, 245, "Life_Remaining", _left_in_both),
)
_SPARE = (
    _Gauge("samsung", 179, "Used_Rsvd_Blk_Cnt_Tot", _left_in_value),
    _Gauge("intel|solidigm", 232, "Available_Reservd_Space", _left_in_value),
)


def wear_counters(attributes: Attributes, document: Node) -> Iterator[Counter]:
    """The attribute comes before the standard statistic, since every kind of report has it."""
    worn, _ = _read(_WEAR, attributes, document)
    if (worn := _endurance_statistic(document) if worn is None else worn) is not None:
        yield "wear_used_ratio", worn / 100
    used, row = _read(_SPARE, attributes, document)
    if used is not None:
        yield "spare_available_ratio", (100 - used) / 100
        if (threshold := row["thresh"].number) is not None:
            yield "spare_threshold_ratio", threshold / 100


def wear_attribute(attributes: Attributes, document: Node) -> float | None:
    """The id of the attribute that gives the wear, if one does."""
    worn, row = _read(_WEAR, attributes, document)
    return None if worn is None else row["id"].number


def _read(
    gauges: tuple[_Gauge, ...], attributes: Attributes, document: Node
) -> tuple[float | None, Node]:
    make = f"{document['model_family'].text} {document['model_name'].text}"
    for gauge in gauges:
        row = named(attributes, gauge.number, gauge.name)
        if row and re.search(gauge.make, make, re.IGNORECASE):
            return gauge.percent_used(row), row
    return None, NOTHING


def _endurance_statistic(document: Node) -> float | None:
    for page in document["ata_device_statistics"]["pages"]:
        for row in page["table"]:
            if row["name"].text == "Percentage Used Endurance Indicator":
                return row["value"].number
    return None
