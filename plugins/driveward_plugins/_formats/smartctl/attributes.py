"""ATA attributes: which of them mean what their names say, and decoding their raw values."""

import re
from collections.abc import Iterator, Mapping
from typing import TypeAlias

from driveward_plugins._formats.smartctl.document import NOTHING, Counter, Node

Attributes: TypeAlias = Mapping[int, Node]

# An id means what its name says: SSDs reuse ids for other things, and smartctl names those anew.
_COUNTS = {
    5: ("reallocated_sectors", "Realloc|Retired"),
    10: ("spin_retries", "Spin_Retry"),
    12: ("power_cycles", "Power_Cycle"),
    187: ("reported_uncorrectable_errors", "Uncorr|Reported_UE"),
    188: ("command_timeouts", "Timeout"),
    197: ("pending_sectors", "Pending_Sec"),
    198: ("offline_uncorrectable_sectors", "Uncorr"),
    199: ("crc_errors", "CRC"),
}
_SEAGATE_RATES = {1: ("read_errors", "Read_Error"), 7: ("seek_errors", "Seek_Error")}
# Seagate also sells as Maxtor, and without a brand as `OOS`. `ST1000LM024 HN-M101MBB` and others
# with a second such name are Samsung's design.
_SEAGATE = re.compile(r"(?:MAXTOR STM|ST|OOS)\d+[A-Z](?!.* (?:HN-M|H[DM]\d))")
# Sectors that wait to be read again are a hard drive's affair, so SSDs reuse these ids most freely.
_OFTEN_REUSED = (197, 198)
_DAMAGE = (5, 187, *_OFTEN_REUSED)
_LOW_32_BITS = 2**32 - 1
# Drives keep the others in 16 bits, and many keep something else in the words above.
_WIDE = ("reallocated_sectors", "power_cycles", "crc_errors")


def read_attributes(document: Node) -> Attributes:
    return document["ata_smart_attributes"]["table"].by("id")


def named(attributes: Attributes, number: int, pattern: str) -> Node:
    """The attribute with this id, if its name fits."""
    row = attributes.get(number)
    return row if row and re.search(pattern, row["name"].text) else NOTHING


def ata_counters(attributes: Attributes, model: str, *, guessed: bool) -> Iterator[Counter]:
    """The names are `guessed` on an SSD that is not in smartctl's drive database."""
    for number, (name, pattern) in _COUNTS.items():
        row = named(attributes, number, pattern)
        if row["raw"] and not (guessed and _is_doubtful(number, row)):
            yield from _with_original(name, _count(name, row["raw"]), row["raw"])
    if _SEAGATE.match(model) and named(attributes, 3, "Spin_Up"):
        for number, (name, pattern) in _SEAGATE_RATES.items():
            raw = named(attributes, number, pattern)["raw"]
            if (packed := raw["value"].number) is not None:
                # The low 32 bits count operations, and are what looks so alarming.
                yield from _with_original(name, int(packed) >> 32, raw)
    flying = _leading(named(attributes, 240, "Head_Flying_Hours")["raw"])
    yield "head_flying_hours", None if flying is None else flying & _LOW_32_BITS
    yield from _temperatures(attributes)


def guesses(attributes: Attributes) -> Iterator[str]:
    """What to say of each sign of damage whose name is only smartctl's default."""
    for number in _DAMAGE:
        name, pattern = _COUNTS[number]
        row = named(attributes, number, pattern)
        if count := _count(name, row["raw"]):
            counted = "not counted" if _is_doubtful(number, row) else "counted"
            yield (
                f"the name {row['name'].text} for attribute {number} is a guess, since smartctl "
                f"does not know this SSD; its value of {count:,} is {counted} as damage"
            )


def _is_doubtful(number: int, row: Node) -> bool:
    """A drive that lowers the normalised value does mean something bad by it."""
    return number in _OFTEN_REUSED and (row["value"].number or 100) >= 100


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
