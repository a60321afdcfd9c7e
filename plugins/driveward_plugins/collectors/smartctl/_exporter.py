"""smartctl_exporter's metric names and labels, for dashboards and alerts that were made for it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from driveward.plugin import Metric, Reading, Series
from driveward_plugins._formats.smartctl.attributes import read_attributes
from driveward_plugins._formats.smartctl.document import Node
from driveward_plugins._host.smartctl_discovery import Device
from driveward_plugins._host.smartctl_poller import Answer

_Sample: TypeAlias = tuple[Metric, tuple[str, ...], float | None]


def _metric(name: str, meaning: str, *labels: str) -> Metric:
    return Metric(f"smartctl_{name}", meaning, ("device", *labels))


_NVME = "nvme_smart_health_information_log"
_ERRORS = {
    "total_uncorrected_errors": "that were not corrected",
    "errors_corrected_by_rereads_rewrites": "corrected by trying again",
    "errors_corrected_by_eccfast": "corrected at once",
    "errors_corrected_by_eccdelayed": "corrected with a delay",
}
# Metrics that are one number of the document, by its path.
_PLAIN = {
    "user_capacity.blocks": _metric("device_capacity_blocks", "Capacity in logical blocks."),
    "user_capacity.bytes": _metric("device_capacity_bytes", "Capacity."),
    "nvme_total_capacity": _metric("device_nvme_capacity_bytes", "Capacity of all namespaces."),
    "scsi_grown_defect_list": _metric("scsi_grown_defect_list", "Grown defects (SAS)."),
    **{
        f"{_NVME}.{key}": _metric(f"device_{key}", f"{meaning} (NVMe).")
        for key, meaning in {
            "percentage_used": "Percent of the rated endurance that is used",
            "available_spare": "Percent of the spare blocks that is left",
            "available_spare_threshold": "Percent of spare blocks below which it warns",
            "critical_warning": "Critical warning bits",
            "media_errors": "Unrecovered data integrity errors",
            "num_err_log_entries": "Entries ever made in the error log",
        }.items()
    },
    **{
        f"scsi_error_counter_log.{way}.{key}": _metric(
            f"{way}_{key}", f"{way.title()} errors {meaning} (SAS)."
        )
        for way in ("read", "write")
        for key, meaning in _ERRORS.items()
    },
}
# The labels of `smartctl_device`, with their paths and what stands in for an absent one.
_DESCRIPTION = {
    "interface": ("device.type", ""),
    "protocol": ("device.protocol", ""),
    "model_family": ("model_family", "unknown"),
    "serial_number": ("serial_number", ""),
    "ata_additional_product_id": ("ata_additional_product_id", "unknown"),
    "firmware_version": ("firmware_version", ""),
    "ata_version": ("ata_version.string", ""),
    "sata_version": ("sata_version.string", ""),
    "form_factor": ("form_factor.name", ""),
    **{key: (key, "") for key in ("scsi_vendor", "scsi_product", "scsi_revision", "scsi_version")},
}
_FLAGS = ("prefailure", "updated_online", "performance", "error_rate", "event_count", "auto_keep")

_VERSION = Metric(
    "smartctl_version",
    "1, with the version of smartctl.",
    ("json_format_version", "smartctl_version", "svn_revision", "build_info"),
)
_DEVICES = Metric("smartctl_devices", "Devices that are polled.")
_DEVICE = _metric("device", "1, with what the drive says it is.", "model_name", *_DESCRIPTION)
_EXIT_STATUS = _metric("device_smartctl_exit_status", "smartctl's exit status, a bit mask.")
_STATUS = _metric("device_smart_status", "1 where smartctl says that the drive passed.")
_ROTATION = _metric("device_rotation_rate", "Revolutions a minute.")
_POWER_ON = _metric("device_power_on_seconds", "Power-on time, as the drive reports it.")
_CYCLES = _metric("device_power_cycle_count", "Power cycles; for SAS, start-stop cycles.")
_READ = _metric("device_bytes_read", "Bytes read by the host (NVMe, SAS).")
_WRITTEN = _metric("device_bytes_written", "Bytes written by the host (NVMe, SAS).")
_BLOCK_SIZE = _metric("device_block_size", "Bytes in a block.", "blocks_type")
_SPEED = _metric("device_interface_speed", "Bits a second on the link (SATA).", "speed_type")
_TEMPERATURE = _metric("device_temperature", "Degrees Celsius.", "temperature_type")
_ERROR_LOG = _metric("device_error_log_count", "Errors ever logged (ATA).", "error_log_type")
_ATTRIBUTE = _metric(
    "device_attribute",
    "An ATA attribute. Raw values stay packed.",
    *(f"attribute_{part}" for part in ("id", "name", "flags_short", "flags_long", "value_type")),
)
METRICS = (
    *(_VERSION, _DEVICES, _DEVICE, _EXIT_STATUS, _STATUS, _ROTATION, _POWER_ON, _CYCLES),
    *(_READ, _WRITTEN, _BLOCK_SIZE, _SPEED, _TEMPERATURE, _ERROR_LOG, _ATTRIBUTE),
    *_PLAIN.values(),
)


class Exporter:
    """A drive's last answer stands while it sleeps, and goes as soon as it cannot be read."""

    def __init__(self) -> None:
        self._standing: dict[str, tuple[Node, Reading]] = {}

    def series(self, answers: Sequence[Answer]) -> Iterator[Series]:
        earlier, self._standing = self._standing, {}
        rows: dict[Metric, dict[tuple[str, ...], float | None]] = defaultdict(dict)
        by_label = {_device_label(answer.device): answer for answer in answers}
        for label, (_, document, poll) in by_label.items():
            samples: list[_Sample] = [
                (_EXIT_STATUS, (), document["smartctl"]["exit_status"].number)
            ]
            if isinstance(poll, Reading):
                self._standing[label] = document, poll
                samples += _temperatures(document)
            elif poll.asleep and label in earlier:
                self._standing[label] = earlier[label]
            if label in self._standing:
                samples += _samples(*self._standing[label])
            for metric, labels, value in samples:
                rows[metric][label, *labels] = value
        rows[_DEVICES][()] = len(by_label)
        if version := next(filter(None, (_version(each.document) for each in answers)), None):
            rows[_VERSION][version] = 1
        for metric, values in rows.items():
            columns = dict(zip(metric.labels, zip(*values, strict=True), strict=True))
            yield metric.series([_or_nan(value) for value in values.values()], **columns)


def _device_label(device: Device) -> str:
    label = re.sub(r"^/dev/(?:disk/by-(?:id|path)/)?", "", device.path).replace("/", "_")
    return f"{label}_{device.type.replace(',', '_')}" if "," in device.type else label


def _version(document: Node) -> tuple[str, ...]:
    tool = document["smartctl"]
    versions = [
        ".".join(f"{part.number or 0:g}" for part in parts)
        for parts in (document["json_format_version"], tool["version"])
    ]
    return (*versions, tool["svn_revision"].text, tool["build_info"].text) if all(versions) else ()


def _samples(document: Node, reading: Reading) -> Iterator[_Sample]:
    described = (_at(document, path).text or absent for path, absent in _DESCRIPTION.values())
    yield _DEVICE, (reading.drive.model or "unknown", *described), 1
    for path, metric in _PLAIN.items():
        yield metric, (), _at(document, path).number
    yield _STATUS, (), document["smart_status"]["passed"].flag
    yield _ROTATION, (), document["rotation_rate"].number or None
    hours = reading.power_on_hours
    yield _POWER_ON, (), None if hours is None else round(hours * 3600)
    starts = document["scsi_start_stop_cycle_counter"]["accumulated_start_stop_cycles"]
    yield _CYCLES, (), (document["power_cycle_count"] or starts).number
    yield _READ, (), reading.counters.get("read_bytes")
    yield _WRITTEN, (), reading.counters.get("written_bytes")
    for kind in ("logical", "physical"):
        yield _BLOCK_SIZE, (kind,), document[f"{kind}_block_size"].number
    for kind in ("max", "current"):
        speed = document["interface_speed"][kind]
        units, bits = speed["units_per_second"].number, speed["bits_per_unit"].number
        yield _SPEED, (kind,), units and bits and units * bits
    for kind in ("summary", "extended"):
        yield _ERROR_LOG, (kind,), document["ata_smart_error_log"][kind]["count"].number
    yield from _attributes(document)


def _temperatures(document: Node) -> Iterator[_Sample]:
    for kind, celsius in document["temperature"].items():
        if kind.isidentifier():
            yield _TEMPERATURE, (kind,), celsius.number


def _attributes(document: Node) -> Iterator[_Sample]:
    for number, row in read_attributes(document).items():
        flags = ",".join(flag for flag in _FLAGS if row["flags"][flag].flag)
        labels = (str(number), row["name"].text, row["flags"]["string"].text, flags)
        for kind in ("value", "worst", "thresh"):
            yield _ATTRIBUTE, (*labels, kind), row[kind].number
        yield _ATTRIBUTE, (*labels, "raw"), row["raw"]["value"].number


def _at(document: Node, path: str) -> Node:
    for key in path.split("."):
        document = document[key]
    return document


def _or_nan(value: float | None) -> float:
    return float("nan") if value is None else value
