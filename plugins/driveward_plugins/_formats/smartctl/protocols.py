"""Counters and verdicts, as each of ATA, SAS and NVMe gives them."""

from collections.abc import Iterator

from driveward.plugin import DriveKind
from driveward_plugins._formats.smartctl.attributes import (
    ata_counters,
    read_attributes,
    wear_counters,
)
from driveward_plugins._formats.smartctl.document import Counter, Node
from driveward_plugins._formats.smartctl.logs import log_counters

_NVME_UNIT_BYTES = 512_000
_NVME_TEMPERATURE_BIT = 0x02
_NVME_WARNINGS = {
    0x01: "its spare blocks are below their threshold",
    _NVME_TEMPERATURE_BIT: "its temperature is out of range",
    0x04: "its reliability is degraded",
    0x08: "it has become read-only",
    0x10: "its power-loss protection has failed",
    0x20: "its persistent memory is unreliable",
}
# SCSI warnings about the surroundings: temperature, humidity, the enclosure and power.
_SCSI_WARNING = 0x0B
_SCSI_SURROUNDINGS = {0x01, 0x02, 0x08, *range(0x0A, 0x12)}


def counters(document: Node, kind: DriveKind) -> dict[str, float]:
    """The later of two wins. `-x` takes power cycles from a log that a poll does not read."""
    found = [
        ("power_cycles", document["power_cycle_count"].number),
        *_ata(document, kind),
        *_scsi(document),
        *_nvme(document),
        *log_counters(document),
        *_temperature(document),
    ]
    return {name: value for name, value in found if value is not None}


def verdict(document: Node) -> tuple[bool | None, list[str]]:
    """The drive's own verdict, with its reasons.

    A drive that objects only to its surroundings gives none: it needs a fan, not a successor.
    """
    status = document["smart_status"]
    passed = status["passed"].flag
    warning = int(document["nvme_smart_health_information_log"]["critical_warning"].number or 0)
    if warning:
        reasons = [text for bit, text in _NVME_WARNINGS.items() if warning & bit]
        return None if warning == _NVME_TEMPERATURE_BIT else False, reasons
    if passed is False and (sense := status["scsi"]):
        surroundings = (
            sense["asc"].number == _SCSI_WARNING and sense["ascq"].number in _SCSI_SURROUNDINGS
        )
        return None if surroundings else False, [sense["ie_string"].text.lower() or "a warning"]
    reasons = [
        f"{attribute['name'].text} is at {attribute['value'].number or 0:g}, "
        f"against a threshold of {attribute['thresh'].number or 0:g}"
        for attribute in document["ata_smart_attributes"]["table"].where("when_failed", "now")
    ]
    return passed, reasons if passed is not None else ["it gives no verdict of its own", *reasons]


def _temperature(document: Node) -> Iterator[Counter]:
    sas = document["scsi_environmental_reports"]["temperature_1"]
    celsius = document["temperature"]["current"].number or sas["current"].number
    # Controllers answer 0, and drives 255, for "no sensor".
    yield "temperature_celsius", celsius if celsius and -60 < celsius < 150 else None


def _ata(document: Node, kind: DriveKind) -> Iterator[Counter]:
    attributes = read_attributes(document)
    yield from ata_counters(attributes, document["model_name"].text)
    if kind is not DriveKind.HDD:
        yield from wear_counters(attributes, document)


def _scsi(document: Node) -> Iterator[Counter]:
    yield "grown_defects", document["scsi_grown_defect_list"].number
    yield "wear_used_ratio", _percent(document["scsi_percentage_used_endurance_indicator"])
    if not (log := document["scsi_error_counter_log"]):
        return
    errors = [log[way]["total_uncorrected_errors"].number for way in ("read", "write", "verify")]
    if known := [count for count in errors if count is not None]:
        yield "uncorrected_errors", sum(known)
    yield "read_bytes", _times(log["read"]["gigabytes_processed"], 10**9)
    yield "written_bytes", _times(log["write"]["gigabytes_processed"], 10**9)


def _nvme(document: Node) -> Iterator[Counter]:
    if not (log := document["nvme_smart_health_information_log"]):
        return
    for name in ("critical_warning", "media_errors", "unsafe_shutdowns"):
        yield name, log[name].number
    yield "wear_used_ratio", _percent(log["percentage_used"])
    yield "spare_available_ratio", _percent(log["available_spare"])
    yield "spare_threshold_ratio", _percent(log["available_spare_threshold"])
    yield "read_bytes", _times(log["data_units_read"], _NVME_UNIT_BYTES)
    yield "written_bytes", _times(log["data_units_written"], _NVME_UNIT_BYTES)


def _percent(node: Node) -> float | None:
    return None if node.number is None else node.number / 100


def _times(node: Node, unit: int) -> float | None:
    return None if node.number is None else round(node.number * unit)
