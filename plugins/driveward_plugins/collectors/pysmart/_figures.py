"""pySMART's figures, in the shape of smartctl's JSON.

Left alone, pySMART runs smartctl up to eight times for a drive, without a timeout or a standby
check, and raises on types such as `cciss,0`. So it runs nothing here. It is handed the output of
one guarded run, through a wrapper and a `Device` of its own that no later poll sees: no option
piles up, and no verdict outlives its drive.
"""

import logging
import os
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from driveward.plugin import PluginError
from driveward_plugins._formats.smartctl.document import Node, unexpected
from driveward_plugins._formats.smartctl.report import split_reports
from driveward_plugins._formats.smartctl.text import as_document
from driveward_plugins._formats.smartctl.text_ata import attribute_row

_INTERFACES = {"ATA": "sat", "NVMe": "nvme", "SCSI": "scsi"}


class PySmart:
    def __init__(self) -> None:
        language, logger_class = os.environ.get("LANG"), logging.getLoggerClass()
        try:
            self._package = import_module("pySMART")
        except ImportError as error:
            raise PluginError(
                f"needs the pySMART package ({error}): run `pip install 'driveward[pysmart]'`, "
                "or install smartmontools 7.0 or newer and use the smartctl collector"
            ) from error
        finally:  # The import changes both for the whole process.
            logging.setLoggerClass(logger_class)
            if language is None:
                os.environ.pop("LANG", None)
            else:
                os.environ["LANG"] = language

    def device(self, output: str, protocol: str) -> Any:
        """A `pySMART.Device` that has read this output of `smartctl --all`."""

        def answer(options: Sequence[str], pass_options: bool = False) -> tuple[list[str], int]:
            is_known = "--all" in options or "background" in options
            return (output.splitlines(), 0) if is_known else ([], 1)

        wrapper = self._package.smartctl.Smartctl(options=[])
        wrapper.generic_call = answer
        return self._package.Device("drive", interface=_INTERFACES[protocol], smartctl=wrapper)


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
        rows = {row["id"]: row for row in under}
        return list((rows | {row["id"]: rows.get(row["id"], {}) | row for row in over}).values())
    return under if over is None else over
