"""pySMART's figures, in the shape of smartctl's JSON.

The identity, the verdict and the logs come from driveward's own reading of the same text: pySMART
has no WWN or sense code, takes `Add. Product Id` for the model, and calls an unknown verdict FAIL.
"""

import logging
from typing import Any

from driveward_plugins._formats.smartctl.document import Node, unexpected
from driveward_plugins._formats.smartctl.report import split_reports
from driveward_plugins._formats.smartctl.text import as_document
from driveward_plugins._formats.smartctl.text_ata import attribute_row
from driveward_plugins.collectors.pysmart._library import PySmart

log = logging.getLogger("driveward")


def read_report(library: PySmart, output: bytes) -> Node:
    text = output.decode(errors="replace")
    if (report := next(split_reports(text), None)) is None:
        raise unexpected(text, "report")
    document = as_document(report)
    protocol = document["device"]["protocol"]
    try:
        device = library.device(text, protocol)
        figures = {"ATA": _ata, "NVMe": _nvme, "SCSI": _scsi}[protocol](device)
    except Exception as error:  # noqa: BLE001 - a drive must not go unwatched for a parser's sake
        log.debug("pysmart: pySMART cannot read %s: %r", document["model_name"], error)
        return Node(document)
    return Node(_overlay(document, figures))


def _ata(device: Any) -> dict[str, Any]:
    table = [
        attribute_row(
            row.num,
            row.name,
            value=row.value,
            worst=row.worst,
            thresh=row.thresh,
            failed=row.when_failed,
            raw=" ".join(row.raw.split()),
        )
        for row in filter(None, device.attributes)
    ]
    return {"ata_smart_attributes": {"table": table}}


def _nvme(device: Any) -> dict[str, Any]:
    health = device.if_attributes
    return {
        "power_on_time": {"hours": health.powerOnHours},
        "power_cycle_count": health.powerCycles,
        "nvme_smart_health_information_log": {
            "critical_warning": health.criticalWarning,
            "available_spare": health.availableSpare,
            "available_spare_threshold": health.availableSpareThreshold,
            "percentage_used": health.percentageUsed,
            "data_units_read": health.dataUnitsRead,
            "data_units_written": health.dataUnitsWritten,
            "unsafe_shutdowns": health.unsafeShutdowns,
            "media_errors": health.integrityErrors,
            "num_err_log_entries": health.errorEntries,
        },
    }


def _scsi(device: Any) -> dict[str, Any]:
    health = device.diagnostics
    left = health.Life_Left
    return {
        "scsi_grown_defect_list": health.Reallocated_Sector_Ct,
        "scsi_percentage_used_endurance_indicator": None if left is None else 100 - left,
        "scsi_error_counter_log": {
            "read": {"total_uncorrected_errors": health.Uncorrected_Reads},
            "write": {"total_uncorrected_errors": health.Uncorrected_Writes},
            "verify": {"total_uncorrected_errors": health.Uncorrected_Verifies},
        },
    }


def _overlay(under: Any, over: Any) -> Any:
    """What pySMART lacks shows through, such as the attributes without a normalised value."""
    if isinstance(under, dict) and isinstance(over, dict):
        return under | {key: _overlay(under.get(key), value) for key, value in over.items()}
    if isinstance(under, list) and isinstance(over, list):
        return list({row["id"]: row for row in under + over}.values())
    return under if over is None else over
