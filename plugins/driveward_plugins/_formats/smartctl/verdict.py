"""The drive's own verdict, and whether that is one of failure."""

from collections.abc import Mapping

from driveward.plugin import DEFECT_COUNTERS
from driveward_plugins._formats.smartctl.attributes import read_attributes
from driveward_plugins._formats.smartctl.document import Node
from driveward_plugins._formats.smartctl.wear import wear_attribute

_NVME_TEMPERATURE_BIT, _NVME_RELIABILITY_BIT = 0x02, 0x04
_NVME_WARNINGS = {
    0x01: "its spare blocks are below their threshold",
    _NVME_TEMPERATURE_BIT: "its temperature is out of range",
    _NVME_RELIABILITY_BIT: "its reliability is degraded",
    0x08: "it has become read-only",
    0x10: "its power-loss protection has failed",
    0x20: "its persistent memory is unreliable",
}
# SCSI warnings about the surroundings: temperature, humidity, the enclosure and power.
_SCSI_SURROUNDINGS = {(0x0B, ascq) for ascq in (0x01, 0x02, 0x08, *range(0x0A, 0x12))}
_SCSI_ENDURANCE_MET = (0x5D, 0x73)
# A SATA drive's gauge may stop at 1% left, which is also its threshold.
_WORN_OUT = 0.99
_FULL_SPARE = 0.9
_ONLY_WORN = (
    "it is worn out: smartctl says FAILED only because its rated endurance is used up, and it has "
    "no errors"
)


def verdict(document: Node, counters: Mapping[str, float]) -> tuple[bool | None, list[str]]:
    """With its reasons. A drive gives none if it objects only to its surroundings, or to its wear.

    The first needs a fan. The second needs a successor in good time, and still works.
    """
    status, worn = document["smart_status"], _is_worn_and_unharmed(counters)
    passed = status["passed"].flag
    if warning := int(counters.get("critical_warning", 0)):
        wear_bit = _NVME_RELIABILITY_BIT * worn
        if warning & ~(_NVME_TEMPERATURE_BIT | wear_bit):
            return False, [text for bit, text in _NVME_WARNINGS.items() if warning & bit]
        texts = _NVME_WARNINGS | {_NVME_RELIABILITY_BIT: _ONLY_WORN}
        return None, [text for bit, text in texts.items() if warning & bit]
    if passed is False and (sense := status["scsi"]):
        code = (sense["asc"].number, sense["ascq"].number)
        if worn and code == _SCSI_ENDURANCE_MET:
            return None, [_ONLY_WORN]
        said = sense["ie_string"].text.lower() or "a warning"
        return None if code in _SCSI_SURROUNDINGS else False, [said]

    failing = document["ata_smart_attributes"]["table"].where("when_failed", "now")
    if passed is False and worn:
        gauge = wear_attribute(read_attributes(document), document)
        if gauge and {row["id"].number for row in failing} == {gauge}:
            return None, [_ONLY_WORN]
    reasons = [
        f"its health score for {row['name'].text} has fallen to {row['value'].number or 0:g}, "
        f"and it calls itself failing at {row['thresh'].number or 0:g}"
        for row in failing
    ]
    return passed, reasons if passed is not None else ["it gives no verdict of its own", *reasons]


def _is_worn_and_unharmed(counters: Mapping[str, float]) -> bool:
    return (
        counters.get("wear_used_ratio", 0) >= _WORN_OUT
        and counters.get("spare_available_ratio", 1) >= _FULL_SPARE
        and not any(map(counters.get, DEFECT_COUNTERS))
    )
