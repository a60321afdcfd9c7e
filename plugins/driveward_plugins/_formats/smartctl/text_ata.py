"""The sections that only an ATA drive's text report has."""

import re
from typing import Any

from driveward_plugins._formats.smartctl.document import GarbledError
from driveward_plugins._formats.smartctl.report import SELF_TEST, Report

# `-x` prints the brief form, with letters for flags and without the columns TYPE and UPDATED.
_ATTRIBUTE = re.compile(
    r"(?P<id>\d+) (?P<name>\S+) (?P<flags>0x[0-9a-f]{4}|[-POSRCK+]{2,7})"
    r" (?P<value>\d+|-+) (?P<worst>\d+|-+) (?P<thresh>\d+|-+)"
    r"(?: (?:Pre-fail|Old_age) (?:Always|Offline))?"
    r" (?P<failed>-|\?|NOW|FAILING_NOW|Past|In_the_past) (?P<raw>[-\d].*)"
)
_WHEN_FAILED = {"NOW": "now", "FAILING_NOW": "now", "Past": "past", "In_the_past": "past"}
# How smartctl prints a raw value in parts, and the bit at which each part starts.
_PACKINGS = {
    r"(\d+)": (0,),
    r"(\d+) \((\d+) (\d+)\)": (0, 32, 16),
    r"(\d+) \((\d+) (\d+) (\d+)\)": (0, 40, 32, 24),
    r"(\d+) (\d+) (\d+)": (32, 16, 0),
    r"(\d+)/(\d+)": (32, 0),
}


def ata_sections(report: Report) -> dict[str, Any]:
    wwn = report.row(r"LU WWN Device Id: ([0-9a-f]) ([0-9a-f]{6}) ([0-9a-f]{9})$")
    parts = [int(part, 16) for part in wwn.groups()] if wwn else []
    table = _attributes(report)
    statistics = [
        {"name": row[2], "value": int(row[1])}
        for row in report.rows(r"(?:0x0)?\d 0x\w{3} \d (\d+)~? (?:[-NDC+]{1,4} )?(.+)")
    ]
    tests = [
        {
            "type": {"string": row["name"]},
            "status": {"string": row["result"]},
            "lifetime_hours": int(row["hours"]),
        }
        for row in report.rows(rf"# ?\d+ {SELF_TEST} ?\d+% (?P<hours>\d+)")
    ]
    errors = report.number(r"(?:ATA|Device) Error Count: (\d+)")
    if errors is None and report.row("No Errors Logged"):
        errors = 0
    stated = {statistic["name"]: statistic["value"] for statistic in statistics}
    return {
        "device": {"protocol": "ATA"},
        "in_smartctl_database": {"In": True, "No": False}.get(
            (report.field("Device is") or "")[:2]
        ),
        "wwn": dict(zip(("naa", "oui", "id"), parts, strict=False)),
        "ata_smart_attributes": {"table": table},
        "ata_device_statistics": {"pages": [{"table": statistics}]},
        "ata_smart_error_log": {"summary": {"count": errors}},
        "ata_smart_self_test_log": {"standard": {"table": tests}},
        "power_on_time": {"hours": stated.get("Power-on Hours")},
        "power_cycle_count": stated.get("Lifetime Power-On Resets"),
        "temperature": {"current": report.number(r"Current Temperature: (-?\d+) Celsius")},
    }


def attribute_row(
    number: int, name: str, *, value: str, worst: str, thresh: str, failed: str, raw: str
) -> dict[str, Any]:
    """From the cells of one line. Dashes in place of a number read as absent."""
    return {
        "id": number,
        "name": name,
        "value": value,
        "worst": worst,
        "thresh": thresh,
        "when_failed": _WHEN_FAILED.get(failed, ""),
        "raw": {"string": raw, "value": _repacked(raw)},
    }


def _attributes(report: Report) -> list[dict[str, Any]]:
    """A row that was wrapped or cut is refused: without it, a sick drive could look well."""
    table = {}
    for line in report.rows(r"\d{1,3} [A-Za-z][^\s_]*_"):
        if not (row := _ATTRIBUTE.fullmatch(line.string)):
            raise GarbledError(f"has an attribute that is cut or wrapped: {line.string[:80]!r}")
        cells = row.groupdict()
        number, flags = int(cells.pop("id")), cells.pop("flags")
        prefailure = bool(int(flags, 16) & 1) if flags.startswith("0x") else flags[0] == "P"
        table[number] = attribute_row(number, **cells) | {"flags": {"prefailure": prefailure}}
    return list(table.values())


def _repacked(raw: str) -> int | None:
    if re.fullmatch("0x[0-9a-f]+", raw):
        return int(raw, 16)
    for pattern, shifts in _PACKINGS.items():
        if parts := re.fullmatch(pattern, raw):
            pairs = zip(parts.groups(), shifts, strict=True)
            return sum(int(part) << shift for part, shift in pairs)
    return None
