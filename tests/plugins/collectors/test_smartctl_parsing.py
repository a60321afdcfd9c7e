import json
import re
import subprocess

import pytest

from driveward.plugin import NoReading, Reading
from driveward_plugins.collectors.smartctl._parse import parse
from support.smartctl import STANDBY, ata, message, nvme


def read(document, *, before=b""):
    output = before + json.dumps(document).encode()
    return parse(output, document["smartctl"]["exit_status"], device="/dev/sda")


def sas(**more):
    return {
        "smartctl": {"exit_status": 4},
        "scsi_model_name": "ACME SAS900",
        "serial_number": "S1",
        "logical_unit_id": "0x5000c50012345678",
        "rotation_rate": 10_000,
        "smart_status": {"passed": True},
        "power_on_time": {"hours": 70, "minutes": 30},
        **more,
    }


def test_ata_raw_values_are_unpacked():
    document = ata("A", raw={5: 0x2B002B, 188: 0x1_0002_0003})
    document["ata_smart_attributes"]["table"][0]["raw"]["string"] = "43 (0 43)"
    counters = read(document).counters
    assert (counters["reallocated_sectors"], counters["command_timeouts"]) == (43, 3)


def test_an_attribute_that_means_something_else_on_this_drive_is_not_taken():
    document = ata("A", raw={197: 55})
    document["ata_smart_attributes"]["table"][1]["name"] = "Not_In_Use"
    assert "pending_sectors" not in read(document).counters


def test_nvme_comes_in_base_units_and_wear_can_pass_the_whole():
    reading = read(nvme("N", percentage_used=130, data_units_written=10, available_spare=95))
    assert reading.drive.kind == "nvme"
    assert reading.counters == {
        "critical_warning": 0,
        "media_errors": 0,
        "wear_used_ratio": 1.3,
        "spare_available_ratio": 0.95,
        "written_bytes": 5_120_000,
    }


def test_sas_keeps_its_data_although_the_exit_status_is_not_zero():
    errors = {"total_uncorrected_errors": 2, "gigabytes_processed": "1.500"}
    reading = read(
        sas(
            temperature={"current": 0},
            scsi_environmental_reports={"temperature_1": {"current": 41}},
            scsi_grown_defect_list=9,
            scsi_error_counter_log={"read": errors, "write": errors},
        )
    )
    assert (reading.drive.wwn, reading.power_on_hours) == ("5000c50012345678", 70.5)
    assert reading.counters == {
        "temperature_celsius": 41,
        "grown_defects": 9,
        "uncorrected_errors": 4,
        "read_bytes": 1.5e9,
        "written_bytes": 1.5e9,
    }


def sense(asc, ascq, text):
    return {"passed": False, "scsi": {"asc": asc, "ascq": ascq, "ie_string": text}}


@pytest.mark.parametrize(
    ("document", "passed", "reason"),
    [
        (ata("A", passed=False), False, "Reallocated_Sector_Ct is at 2"),
        (nvme("N", critical_warning=0x06), False, "reliability is degraded"),
        (sas(smart_status=sense(0x5D, 0x10, "HARDWARE IMPENDING FAILURE")), False, "impending"),
        (nvme("N", critical_warning=0x02), None, "temperature"),
        (
            sas(smart_status=sense(0x0B, 0x01, "Specified temperature exceeded")),
            None,
            "temperature",
        ),
        (ata("A", smart_status={}), None, "no verdict"),
    ],
)
def test_a_verdict_has_its_reasons_and_heat_alone_is_no_failure(document, passed, reason):
    reading = read(document)
    assert reading.health_passed is passed
    assert reason in " ".join(reading.reasons)


def test_text_before_the_json_is_tolerated():
    assert read(ata("A"), before=b"Warning: something {odd}\n").drive.serial == "A"


def test_asleep_is_told_from_cannot_be_opened():
    assert read(STANDBY).asleep
    assert read(message("Device is in SLEEP mode, exit(2)", 2)).asleep
    closed = read(message("Smartctl open device: /dev/sda failed: Permission denied", 2))
    assert not closed.asleep
    assert "Permission denied" in closed.reason


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        (b"", "printed nothing"),
        (b"\xff\xfe Segmentation fault", "printed no JSON"),
        (b"=======> UNRECOGNIZED OPTION: json", "older than 7.0"),
        (json.dumps(ata("A")).encode()[:-30], "broken JSON"),
        (b'{"a":' * 50_000, "broken JSON"),
        (b"{}", "no SMART data"),
        (b'{"smart_status": {"passed": true}}', "neither a model nor a serial"),
        (b'{"model_name": "M", "smart_status": {"passed": "yes"}, "wwn": [1]}', "no SMART data"),
        (b'{"model_name": "M", "smart_support": {"enabled": false}}', "switched off"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_garbled_or_empty_output_is_unreadable_and_never_healthy(output, cause):
    result = parse(output, 0, device="/dev/sda")
    assert isinstance(result, NoReading)
    assert not result.asleep
    assert cause in result.reason


def test_every_json_capture_is_read_or_has_no_data_to_read(data):
    unread = set()
    captures = [
        path
        for path in (data / "devices/smartctl-json").rglob("*.json")
        if "scan" not in str(path.relative_to(data))
    ]
    for path in captures:
        document = json.loads(path.read_text())
        result = parse(path.read_bytes(), document["smartctl"]["exit_status"], device="d")
        if isinstance(result, NoReading):
            unread.add(path.name)
            continue
        assert result.drive.serial == document["serial_number"]
        assert result.health_passed == document["smart_status"]["passed"]
        assert result.drive.kind != "unknown"
    assert len(captures) > 200
    assert unread == {
        "ide-smart-disabled.json",
        "no-such-device.json",
        "sata-selftest-start.json",
        "smart-fail.json",
        "smart-pass.json",
        "smart-raid.json",
        "smart-sat.json",
        "smartctl_info_nvme.json",
    }


def test_the_real_smartctl_goes_through_the_same_parser(data, program):
    """What is expected comes from smartctl's text report on the same sectors."""
    reports = [
        path for path in (data / "devices/smartctl-replay").rglob("*.txt") if path.stem != "SOURCE"
    ]
    assert len(reports) == 32
    for report in reports:
        with report.with_suffix(".dump").open("rb") as dump:
            command = [program("smartctl"), "-j", "-i", "-H", "-c", "-A", "-"]
            run = subprocess.run(command, stdin=dump, capture_output=True)
        reading, text = parse(run.stdout, run.returncode, device="-"), report.read_text()

        assert isinstance(reading, Reading)
        assert reading.drive.model == re.search(r"Device Model: +(.+)", text)[1]
        assert reading.drive.serial == re.search(r"Serial Number: +(.+)", text)[1]
        assert reading.health_passed == ("test result: PASSED" in text)
        for counter, row in {
            "reallocated_sectors": "5 Reallocated_Sector_Ct",
            "pending_sectors": "197 Current_Pending_Sector",
        }.items():
            if listed := re.search(rf"{row}(?: +\S+){{7}} +(\d+)", text):
                assert reading.counters[counter] == int(listed[1])
