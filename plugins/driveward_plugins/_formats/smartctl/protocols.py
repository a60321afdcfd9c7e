"""Counters, as each of ATA, SAS and NVMe gives them."""

from collections.abc import Iterator

from driveward.plugin import DriveKind
from driveward_plugins._formats.smartctl.attributes import Attributes, ata_counters
from driveward_plugins._formats.smartctl.document import Counter, Node
from driveward_plugins._formats.smartctl.logs import log_counters
from driveward_plugins._formats.smartctl.thresholds import threshold_counters
from driveward_plugins._formats.smartctl.wear import wear_counters

_NVME_UNIT_BYTES = 512_000


def counters(document: Node, attributes: Attributes, kind: DriveKind) -> dict[str, float]:
    """The later of two wins. `-x` takes power cycles from a log that a poll does not read."""
    model, guessed = document["model_name"].text, is_unknown_ssd(document, kind)
    found = [
        ("power_cycles", document["power_cycle_count"].number),
        *ata_counters(attributes, model, guessed=guessed),
        *(() if kind is DriveKind.HDD else wear_counters(attributes, document)),
        *_scsi(document),
        *_nvme(document),
        *threshold_counters(attributes, document),
        *log_counters(document),
        *_temperature(document),
    ]
    return {name: value for name, value in found if value is not None}


def is_unknown_ssd(document: Node, kind: DriveKind) -> bool:
    return kind is DriveKind.SSD and document["in_smartctl_database"].flag is False


def _temperature(document: Node) -> Iterator[Counter]:
    sas = document["scsi_environmental_reports"]["temperature_1"]
    celsius = document["temperature"]["current"].number or sas["current"].number
    # Controllers answer 0, and drives 255, for "no sensor".
    yield "temperature_celsius", celsius if celsius and -60 < celsius < 150 else None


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
