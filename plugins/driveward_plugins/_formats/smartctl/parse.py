"""From smartctl's document to a reading, or to the reason why there is none."""

import re

from driveward.plugin import Drive, DriveKind, NoReading, Reading
from driveward_plugins._formats.smartctl.attributes import (
    Attributes,
    attribute_hours,
    guesses,
    read_attributes,
)
from driveward_plugins._formats.smartctl.document import Node, messages
from driveward_plugins._formats.smartctl.logs import self_test_reasons, self_tests
from driveward_plugins._formats.smartctl.protocols import counters, is_unknown_ssd
from driveward_plugins._formats.smartctl.table import whole_table
from driveward_plugins._formats.smartctl.thresholds import threshold_reasons
from driveward_plugins._formats.smartctl.verdict import verdict

ASLEEP_STATUS = 3
"""Asked for with `-n standby,3`. The default, 2, also means that the device cannot be opened."""

_DISK_FAILING_BIT = 0x08
_LOW_POWER = re.compile(r"Device is in .+ mode")
# smartctl says this whenever its question for the power mode fails, as it does on a dead drive.
_NO_ANSWER = re.compile(r"Device is in SLEEP mode")
_SPINNING_ATTRIBUTES = re.compile("Spin_Up_Time|Spin_Retry_Count|Seek_Error_Rate")
_SOLID_ATTRIBUTES = re.compile("Wear|SSD|Erase|Program_Fail")


def parse(
    document: Node, status: int, *, device: str, location: str = "", slot: str = ""
) -> Reading | NoReading:
    """The exit status is a bit mask that many healthy drives set, so whatever came is kept."""

    def unread(reason: str, *, asleep: bool = False, drive: Drive | None = None) -> NoReading:
        return NoReading(
            device=device, location=location, slot=slot, reason=reason, asleep=asleep, drive=drive
        )

    drive, attributes = _drive(document), read_attributes(document)
    found = counters(document, attributes, drive.kind if drive else DriveKind.UNKNOWN)
    passed, reasons = verdict(document, found)

    stated = document["smart_status"]["passed"].flag is not None
    if not stated and not found.keys() - {"temperature_celsius"}:
        if any(map(_NO_ANSWER.search, messages(document))):
            return unread("it did not answer when asked for its power mode; smartctl says SLEEP")
        if status == ASLEEP_STATUS or any(map(_LOW_POWER.search, messages(document))):
            return unread("it is in standby, and was left asleep", asleep=True)
        return unread(_why_nothing(document, status), drive=drive)
    if drive is None:
        return unread("smartctl gave neither a model nor a serial number")
    if not stated and status & _DISK_FAILING_BIT:
        passed, reasons = False, []
    if found.get("self_test_failed"):
        reasons += self_test_reasons(document)
    if passed is not False:
        reasons += threshold_reasons(attributes, document)
        reasons += guesses(attributes) if is_unknown_ssd(document, drive.kind) else ()
    return Reading(
        device=device,
        location=location,
        drive=drive,
        health_passed=passed,
        reasons=tuple(reasons),
        power_on_hours=_power_on_hours(document, attributes),
        counters=found,
        slot=slot,
        attributes=tuple(whole_table(document, attributes)),
        self_tests=tuple(self_tests(document)),
    )


def _why_nothing(document: Node, status: int) -> str:
    # smartctl also says this of a drive that has died, so it would only mislead.
    if said := "; ".join(text for text in messages(document) if "ignoring -n option" not in text):
        return said[:300].rstrip(".")
    if document["smart_support"]["available"].flag is False:
        return "it does not support SMART"
    if document["smart_support"]["enabled"].flag is False:
        return 'SMART is switched off on it; "smartctl --smart=on" switches it on'
    return "smartctl gave no SMART data" + (f" (exit status {status})" if status else "")


def _drive(document: Node) -> Drive | None:
    model = document["model_name"].text or document["scsi_model_name"].text
    serial = document["serial_number"].text
    if not model and not serial:
        return None
    capacity = document["user_capacity"]["bytes"].number or document["nvme_total_capacity"].number
    firmware = (document[key].text for key in ("firmware_version", "scsi_revision", "revision"))
    return Drive(
        model=model,
        serial=serial,
        wwn=_wwn(document),
        kind=_kind(document),
        firmware=next(filter(None, firmware), ""),
        capacity_bytes=int(capacity) if capacity else None,
    )


def _wwn(document: Node) -> str:
    naa, oui, unit = (int(document["wwn"][part].number or 0) for part in ("naa", "oui", "id"))
    if naa and (oui or unit):
        return f"{naa:x}{oui:06x}{unit:09x}"
    return document["logical_unit_id"].text.removeprefix("0x")


def _kind(document: Node) -> DriveKind:
    if document["device"]["protocol"].text == "NVMe":
        return DriveKind.NVME
    if (rotation := document["rotation_rate"].number) is not None:
        return DriveKind.HDD if rotation else DriveKind.SSD
    # Older drives do not say, but their attributes tell.
    names = " ".join(row["name"].text for row in document["ata_smart_attributes"]["table"])
    if _SOLID_ATTRIBUTES.search(names):
        return DriveKind.SSD
    return DriveKind.HDD if _SPINNING_ATTRIBUTES.search(names) else DriveKind.UNKNOWN


def _power_on_hours(document: Node, attributes: Attributes) -> float | None:
    """`power_on_time` is already converted, but smartctl leaves it out for some packed values.

    Under `-x` it comes from the device statistics, which can disagree with what a poll reads.
    """
    time = document["power_on_time"]
    hours = time["hours"].number
    stated = None if hours is None else hours + (time["minutes"].number or 0) / 60
    if stated is not None and not document["ata_device_statistics"]:
        return stated
    counted = attribute_hours(attributes)
    return stated if counted is None else counted
