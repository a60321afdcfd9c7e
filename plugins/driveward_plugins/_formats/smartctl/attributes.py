"""ATA attributes: decoding their raw values, and the wear and spare blocks of SATA SSDs.

smartctl gives ids 177, 232 and 233 their usual names even on drives that use them for something
else, or leave them at 100 for life. So an attribute counts only for makes that are known to keep
it. The names and families are those of smartmontools' drive database.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

from driveward_plugins._formats.smartctl.document import NOTHING, Counter, Node

Attributes: TypeAlias = Mapping[int, Node]

# An id means what its name says: SSDs reuse ids for other things, and smartctl names those anew.
_COUNTS = {
    5: ("reallocated_sectors", "Realloc|Retired"),
    10: ("spin_retries", "Spin_Retry"),
    12: ("power_cycles", "Power_Cycle"),
    187: ("reported_uncorrectable_errors", "Uncorr"),
    188: ("command_timeouts", "Timeout"),
    197: ("pending_sectors", "Pending"),
    198: ("offline_uncorrectable_sectors", "Uncorr"),
    199: ("crc_errors", "CRC"),
}
_SEAGATE_RATES = {1: ("read_errors", "Read_Error"), 7: ("seek_errors", "Seek_Error")}
# The drives with a second name, such as `ST1000LM024 HN-M101MBB`, are Samsung's design.
_SEAGATE = re.compile(r"ST\d+[A-Z]+\d*(?:-\w+)?")
_LOW_32_BITS = 2**32 - 1
# Drives keep the others in 16 bits, and many keep something else in the words above.
_WIDE = ("reallocated_sectors", "power_cycles", "crc_errors")


def read_attributes(document: Node) -> Attributes:
    return document["ata_smart_attributes"]["table"].by("id")


def named(attributes: Attributes, number: int, pattern: str) -> Node:
    """The attribute with this id, if its name fits."""
    row = attributes.get(number)
    return row if row and re.search(pattern, row["name"].text) else NOTHING


def ata_counters(attributes: Attributes, model: str) -> Iterator[Counter]:
    for number, (name, pattern) in _COUNTS.items():
        if raw := named(attributes, number, pattern)["raw"]:
            yield from _with_original(name, _count(name, raw), raw)
    if _SEAGATE.fullmatch(model) and named(attributes, 3, "Spin_Up"):
        for number, (name, pattern) in _SEAGATE_RATES.items():
            raw = named(attributes, number, pattern)["raw"]
            if (packed := raw["value"].number) is not None:
                # The low 32 bits count operations, and are what looks so alarming.
                yield from _with_original(name, int(packed) >> 32, raw)
    flying = _leading(named(attributes, 240, "Head_Flying_Hours")["raw"])
    yield "head_flying_hours", None if flying is None else flying & _LOW_32_BITS
    yield from _temperatures(attributes)


def attribute_hours(attributes: Attributes) -> float | None:
    """Where smartctl knows of another unit than hours, it prints a time: `2262h+44m`."""
    text = named(attributes, 9, "^Power_On_")["raw"]["string"].text
    time = re.match(r"(\d{1,8})(?:h\+(\d\d)m|$| +\()", text)
    return int(time[1]) + int(time[2] or 0) / 60 if time else None


def _count(name: str, raw: Node) -> int | None:
    """The string has packed numbers apart, as in `43 (0 43)`, where smartctl knows of them."""
    packed = raw["value"].number
    if name == "command_timeouts" and packed is not None:
        return int(packed) & 0xFFFF  # The higher words count the longer ones.
    count = packed if (leading := _leading(raw)) is None else leading
    return None if count is None else int(count) & (_LOW_32_BITS if name in _WIDE else 0xFFFF)


def _leading(raw: Node) -> int | None:
    digits = re.match(r"\d{1,20}(?![\dx])", raw["string"].text)
    return int(digits[0]) if digits else None


def _with_original(name: str, count: int | None, raw: Node) -> Iterator[Counter]:
    yield name, count
    if raw["value"].number != count:
        yield f"{name}_raw", raw["value"].number


def _temperatures(attributes: Attributes) -> Iterator[Counter]:
    for number in (194, 190):
        raw = named(attributes, number, "Temp")["raw"]
        if 0 < (celsius := (_leading(raw) or 0) & 0xFF) < 128:
            yield "temperature_celsius", celsius
            if extremes := re.search(r"Min/Max +(-?\d{1,3})/(\d{1,3})", raw["string"].text):
                yield "temperature_min_celsius", int(extremes[1])
                yield "temperature_max_celsius", int(extremes[2])
            return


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
    make = f"{document['model_family'].text} {document['model_name'].text}"

    def read(gauges: tuple[_Gauge, ...]) -> tuple[float | None, Node]:
        for gauge in gauges:
            row = named(attributes, gauge.number, gauge.name)
            if row and re.search(gauge.make, make, re.IGNORECASE):
                return gauge.percent_used(row), row
        return None, NOTHING

    worn, _ = read(_WEAR)
    if (worn := _endurance_statistic(document) if worn is None else worn) is not None:
        yield "wear_used_ratio", worn / 100
    used, row = read(_SPARE)
    if used is not None:
        yield "spare_available_ratio", (100 - used) / 100
        if (threshold := row["thresh"].number) is not None:
            yield "spare_threshold_ratio", threshold / 100


def _endurance_statistic(document: Node) -> float | None:
    for page in document["ata_device_statistics"]["pages"]:
        for row in page["table"]:
            if row["name"].text == "Percentage Used Endurance Indicator":
                return row["value"].number
    return None
