"""smartctl_exporter's series, put back into the shape of smartctl's JSON and read as that is."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from driveward_plugins._formats.smartctl.document import Node
from driveward_plugins._formats.smartctl.parse import parse
from driveward_plugins.collectors.prometheus._sources import Labels, Sample, Seen, Source, own

_NVME_LOG = "nvme_smart_health_information_log"
_NVME_FIELDS = (
    *("percentage_used", "available_spare", "available_spare_threshold"),
    *("critical_warning", "media_errors"),
)
_PATHS = {
    "smartctl_device_capacity_bytes": ("user_capacity", "bytes"),
    "smartctl_device_rotation_rate": ("rotation_rate",),
    "smartctl_device_power_cycle_count": ("power_cycle_count",),
    "smartctl_scsi_grown_defect_list": ("scsi_grown_defect_list",),
    **{f"smartctl_device_{field}": (_NVME_LOG, field) for field in _NVME_FIELDS},
    **{
        f"smartctl_{way}_total_uncorrected_errors": (
            *("scsi_error_counter_log", way, "total_uncorrected_errors"),
        )
        for way in ("read", "write")
    },
}
_ATTRIBUTE, _TEMPERATURE = "smartctl_device_attribute", "smartctl_device_temperature"
_STATUS, _AGE = "smartctl_device_smart_status", "smartctl_device_power_on_seconds"
# Those for damage and helium, and those in which one vendor or another keeps an SSD's wear.
_WANTED = "5|10|2[234]|169|17[0-9]|18[078]|19[789]|202|209|23[0-3]|245|248"
_INFO_LABELS = (
    *("interface", "protocol", "model_family", "model_name", "serial_number", "form_factor"),
    *("ata_additional_product_id", "firmware_version", "ata_version", "sata_version"),
    *("scsi_vendor", "scsi_product", "scsi_revision", "scsi_version"),
)
_ATTRIBUTE_LABELS = ("name", "id", "flags_short", "flags_long", "value_type")


def _read(info: Labels, samples: Sequence[Sample], stale_before: float) -> Seen:
    host = info.get("instance", "").rpartition(":")[0] or info.get("instance") or "unknown"
    poll = parse(Node(_document(info, samples)), 0, device=own(info, "device"))
    return Seen(replace(poll, host=host))


def _document(info: Labels, samples: Sequence[Sample]) -> dict[str, Any]:
    text = {name: own(info, name) for name in _INFO_LABELS}
    scsi_name = f"{text['scsi_vendor']} {text['scsi_product']}"
    model = scsi_name if text["model_name"] in ("", "unknown") else text["model_name"]
    document: dict[str, Any] = text | {
        "model_name": model,
        "device": {"protocol": text["protocol"]},
        "in_smartctl_database": text["model_family"] not in ("", "unknown"),
    }
    attributes: dict[tuple[str, ...], dict[str, float]] = defaultdict(dict)
    for name, labels, value in samples:
        if name == _ATTRIBUTE:
            key = tuple(
                labels.get(f"attribute_{part}", "") for part in ("id", "name", "flags_long")
            )
            attributes[key][labels.get("attribute_value_type", "")] = value
        elif name == _STATUS:
            document["smart_status"] = {"passed": bool(value)}
        elif name == _AGE:
            document["power_on_time"] = {"hours": value / 3600}
        elif name == _TEMPERATURE:
            document["temperature"] = {"current": value}
        else:
            *parents, field = _PATHS[name]
            node = document
            for parent in parents:
                node = node.setdefault(parent, {})
            node[field] = value
    table = [_attribute(key, values) for key, values in attributes.items()]
    document["ata_smart_attributes"] = {"table": table}
    if text["protocol"] != "NVMe":  # Some releases export zeros for what a drive does not have.
        document.pop(_NVME_LOG, None)
    # It also exports a status of 0 for a drive that gave none. One that is failing says more.
    if not (table or _NVME_LOG in document or document.get("power_on_time", {}).get("hours")):
        document.pop("smart_status", None)
    return document


def _attribute(key: tuple[str, ...], values: dict[str, float]) -> dict[str, Any]:
    """Raw values come packed. smartctl itself takes the lowest word of attribute 5."""
    number, name, flags = key
    raw = int(values["raw"]) if "raw" in values else None
    low = None if raw is None else raw % 2 ** (16 if number == "5" else 48)
    failing = 0 < values.get("value", 0) <= values.get("thresh", 0)
    return values | {
        "id": int(number) if re.fullmatch(r"[0-9]{1,3}", number) else None,
        "name": name,
        "flags": {"prefailure": "prefailure" in flags},
        "when_failed": "now" if failing else "",
        "raw": {"value": raw, "string": "" if low is None else str(low)},
    }


EXPORTER = Source(
    info="smartctl_device",
    key="device",
    selectors={
        **dict.fromkeys([*_PATHS, _STATUS, _AGE], ""),
        _TEMPERATURE: 'temperature_type="current"',
        _ATTRIBUTE: f'attribute_id=~"{_WANTED}",attribute_value_type!="worst"',
    },
    own_labels=frozenset(
        [
            *_INFO_LABELS,
            "device",
            "temperature_type",
            *(f"attribute_{n}" for n in _ATTRIBUTE_LABELS),
        ]
    ),
    read=_read,
)
