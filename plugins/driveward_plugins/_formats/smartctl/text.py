"""A text report (`-a` or `-x`) in the shape of smartctl's JSON, so that one parser reads both."""

import re
from typing import Any

from driveward_plugins._formats.smartctl.farm import farm_from_text
from driveward_plugins._formats.smartctl.report import SELF_TEST, Report
from driveward_plugins._formats.smartctl.text_ata import ata_sections

_COMPLAINT = (
    r"Device is in \S+ .*mode|Smartctl open device"
    r"|Read (?:Device Identity|NVMe|SMART Data).* failed"
    r"|.*: (?:Unknown USB bridge|Unable to detect device type|requires option|Unknown device type)"
    r"|Standard Inquiry .*failed|=+> (?:INVALID|UNRECOGNIZED)"
)
_NVME_LOG = {
    "available_spare": "Available Spare",
    "available_spare_threshold": "Available Spare Threshold",
    "percentage_used": "Percentage Used",
    "data_units_read": "Data Units Read",
    "data_units_written": "Data Units Written",
    "unsafe_shutdowns": "Unsafe Shutdowns",
    "media_errors": "Media and Data Integrity Errors",
    "num_err_log_entries": "Error Information Log Entries",
}


def as_document(report: Report) -> dict[str, Any]:
    """Only the parts that a reading is made of. None stands for what the report lacks."""
    if report.field("Model Number", "Critical Warning") is not None:
        sections = _nvme(report)
    elif report.field("Product", "SMART Health Status") is not None:
        sections = _scsi(report)
    else:
        sections = ata_sections(report)
    return _common(report) | sections | {"seagate_farm_log": farm_from_text(report)}


def scan_document(text: str) -> dict[str, Any]:
    """Of `--scan`, whose lines go `/dev/sda -d scsi # /dev/sda, SCSI device`."""
    found = re.findall(r"^[ \t]*([^\s#]\S*) +-d +(\S+) +#", text, re.MULTILINE)
    return {"devices": [{"name": path, "type": kind} for path, kind in found]}


def _common(report: Report) -> dict[str, Any]:
    verdict = report.field("SMART overall-health self-assessment test result") or ""
    support = [row[1] for row in report.rows(r"SMART support is: (\w+)")]
    solid = report.row("Rotation Rate: Solid")
    capacity = report.integer("User Capacity", "Namespace 1 Size/Capacity")
    return {
        "smartctl": {"messages": [{"string": row.string} for row in report.rows(_COMPLAINT)]},
        "model_family": report.field("Model Family"),
        "model_name": report.field("Device Model", "Model Number"),
        "serial_number": report.field("Serial Number", "Serial number"),
        "firmware_version": report.field("Firmware Version", "Revision"),
        "user_capacity": {"bytes": capacity},
        "rotation_rate": 0 if solid else report.number(r"Rotation Rate: (\d+) rpm"),
        "smart_support": {
            "available": "Unavailable" not in support,
            "enabled": "Disabled" not in support,
        },
        "smart_status": {"passed": {"PASSED": True, "FAILED": False}.get(verdict[:6])},
    }


def _nvme(report: Report) -> dict[str, Any]:
    warning = report.row(r"Critical Warning: 0x([0-9a-fA-F]{2})\b")
    log = {key: report.integer(label) for key, label in _NVME_LOG.items()}
    tests = [
        {
            "self_test_code": {"string": row["name"]},
            "self_test_result": {"string": row["result"]},
            "power_on_hours": int(row["hours"]),
        }
        for row in report.rows(rf"\d+ {SELF_TEST} (?P<hours>\d+) ")
    ]
    return {
        "device": {"protocol": "NVMe"},
        "nvme_total_capacity": report.integer("Total NVM Capacity"),
        "nvme_smart_health_information_log": log
        | {"critical_warning": int(warning[1], 16) if warning else None},
        "nvme_self_test_log": {"table": tests},
        "temperature": {"current": report.number(r"Temperature: (-?\d+) Celsius")},
        "power_cycle_count": report.integer("Power Cycles"),
        "power_on_time": {"hours": report.integer("Power On Hours")},
    }


def _scsi(report: Report) -> dict[str, Any]:
    unit = report.row(r"Logical Unit id: (0x[0-9a-f]+)(?![.\w])")
    errors = report.rows(r"(read|write|verify):(?: \d+){5} (\d+)[.,](\d+) (\d+)$")
    tests = report.rows(rf"# ?\d+ {SELF_TEST}(?: -->)? (?:-|\d+) (?P<hours>\d+) \S+ \[")
    celsius = report.number(r"Current (?:Drive Temperature:|temperature =) (-?\d+)")
    return {
        "device": {"protocol": "SCSI"},
        "model_name": " ".join(filter(None, map(report.field, ("Vendor", "Product")))),
        "logical_unit_id": unit and unit[1],
        "smart_status": _scsi_status(report.field("SMART Health Status")),
        "temperature": {"current": celsius},
        "power_on_time": _scsi_time(report),
        "scsi_grown_defect_list": report.integer("Elements in grown defect list"),
        "scsi_percentage_used_endurance_indicator": report.integer(
            "Percentage used endurance indicator", "SS Media used endurance indicator"
        ),
        "scsi_error_counter_log": {
            row[1]: {
                "gigabytes_processed": f"{row[2]}.{row[3]}",
                "total_uncorrected_errors": int(row[4]),
            }
            for row in errors
        },
        **{
            f"scsi_self_test_{place}": {
                "code": {"string": row["name"]},
                "result": {"string": row["result"]},
                "power_on_time": {"hours": int(row["hours"])},
            }
            for place, row in enumerate(tests)
        },
    }


def _scsi_status(status: str | None) -> dict[str, Any]:
    """Anything but `OK` must have its sense code, so that a damaged line is not a failure."""
    sense = re.match(r"(.*?)\s*\[asc=([0-9a-f]+),\s*ascq=([0-9a-f]+)\]", status or "")
    if not sense:
        return {"passed": status == "OK" or None}
    codes = {"ie_string": sense[1], "asc": int(sense[2], 16), "ascq": int(sense[3], 16)}
    return {"passed": False, "scsi": codes}


def _scsi_time(report: Report) -> dict[str, float]:
    if time := report.row(r"Accumulated power on time, hours:minutes (\d+):(\d+)"):
        return {"hours": int(time[1]), "minutes": int(time[2])}
    if time := report.row(r"number of hours powered up = (\d+)[.,](\d\d)"):
        return {"hours": int(time[1]), "minutes": round(int(time[2]) * 0.6)}
    return {}
