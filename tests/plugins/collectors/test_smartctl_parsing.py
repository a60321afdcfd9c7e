import json
import re
import subprocess

import pytest

from driveward.plugin import DEFECT_COUNTERS, NoReading, Reading
from driveward_plugins._formats.smartctl.document import read_document
from driveward_plugins._host.processes import Result
from driveward_plugins._host.smartctl_discovery import Device
from driveward_plugins._host.smartctl_poller import _answer
from support.smartctl import STANDBY, ata, attribute, message, nvme


def parse(output, status):
    return _answer(Device("/dev/sda", "sat"), Result(output, status), read_document).poll


def read(document, *, before=b""):
    output = before + json.dumps(document).encode()
    return parse(output, document["smartctl"]["exit_status"])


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
    assert counters["command_timeouts_raw"] == 0x1_0002_0003


def with_attributes(*rows, model="ACME HD4000", **more):
    return read(ata("A", model=model, ata_smart_attributes={"table": list(rows)}, **more))


def test_ids_that_another_tool_has_rewritten_still_count():
    rows = attribute("5", "Reallocated_Sector_Ct", 7), attribute(197.0, "Current_Pending_Sector", 2)
    assert {"reallocated_sectors", "pending_sectors"} <= with_attributes(*rows).counters.keys()


def test_the_mx500_s_flickering_sector_is_not_taken_for_a_pending_one():
    reading = with_attributes(attribute(197, "Bogus_Current_Pend_Sect", 1), rotation_rate=0)
    assert "pending_sectors" not in reading.counters


def test_seagate_s_packed_values_are_decoded_and_kept():
    rows = [
        attribute(1, "Raw_Read_Error_Rate", 200_000_000),
        attribute(3, "Spin_Up_Time", 0),
        attribute(7, "Seek_Error_Rate", 0x000C_1234_5678),
        attribute(194, "Temperature_Celsius", 0x2D_0012_0021, "33 (Min/Max 18/45)"),
        attribute(240, "Head_Flying_Hours", 0x77_0000_2328),
    ]
    assert with_attributes(*rows, model="ST4000DM000-1F2168").counters == {
        "read_errors": 0,
        "read_errors_raw": 200_000_000,
        "seek_errors": 12,
        "seek_errors_raw": 0x000C_1234_5678,
        "head_flying_hours": 9000,
        "temperature_celsius": 33,
        "temperature_min_celsius": 18,
        "temperature_max_celsius": 45,
    }
    for other in ("WDC WD30EFRX", "ST1000LM024 HN-M101MBB"):
        assert "seek_errors" not in with_attributes(*rows, model=other).counters


@pytest.mark.parametrize(
    ("name", "shown", "hours"),
    [
        ("Power_On_Minutes", "2262h+45m", 2262.75),
        ("Power_On_Hours_and_Msec", "34158h+30m+32.130s", 34158.5),
        ("Power_On_Hours", "46605 (255 186 0)", 46605),
        ("Power_On_Hours", "120173136838658", None),
        ("Proprietary_9", "12", None),
    ],
)
def test_power_on_time_comes_in_hours_or_not_at_all(name, shown, hours):
    assert with_attributes(attribute(9, name, 0, shown), power_on_time={}).power_on_hours == hours


@pytest.mark.parametrize(
    ("make", "number", "name", "value", "raw", "worn"),
    [
        ("Samsung based SSDs", 177, "Wear_Leveling_Count", 81, 278, 0.19),
        ("Intel S4510", 233, "Media_Wearout_Indicator", 15, 0, 0.85),
        ("Crucial/Micron Client SSDs", 202, "Percent_Lifetime_Remain", 88, 12, 0.12),
        ("Crucial/Micron Client SSDs", 202, "Percent_Lifetime_Remain", 246, 110, 1.1),
        ("Phison Driven SSDs", 231, "SSD_Life_Left", 100, 44, 0.56),
        ("SandForce Driven SSDs", 231, "SSD_Life_Left", 56, 0, 0.44),
        ("Silicon Motion based SSDs", 169, "Remaining_Lifetime_Perc", 100, 96, 0.04),
        ("", 177, "Wear_Leveling_Count", 100, 90_000, None),
        ("", 231, "SSD_Life_Left", 100, 44, None),
        ("Samsung based SSDs", 177, "Wear_Leveling_Count", 199, 5, None),
    ],
)
def test_ssd_wear_is_read_only_where_the_make_is_known_to_keep_it(
    make, number, name, value, raw, worn
):
    row = attribute(number, name, raw, value=value)
    counters = with_attributes(row, model_family=make, rotation_rate=0).counters
    assert counters.get("wear_used_ratio") == worn


def test_the_standard_wear_statistic_serves_other_ssds_and_no_hard_drive():
    pages = {"pages": [{"table": [{"name": "Percentage Used Endurance Indicator", "value": 7}]}]}
    ssd = with_attributes(rotation_rate=0, ata_device_statistics=pages)
    assert ssd.counters["wear_used_ratio"] == 0.07
    assert "wear_used_ratio" not in with_attributes(ata_device_statistics=pages).counters


def test_a_sata_ssd_s_spare_blocks_come_with_their_threshold():
    row = attribute(232, "Available_Reservd_Space", 0, value=93)
    counters = with_attributes(row, model="INTEL SSDSC2BB", rotation_rate=0).counters
    assert (counters["spare_available_ratio"], counters["spare_threshold_ratio"]) == (0.93, 0.1)


def ata_tests(*results):
    table = [
        {"type": {"string": "Short offline"}, "status": {"string": result}, "lifetime_hours": 9000}
        for result in results
    ]
    return ata("A", ata_smart_self_test_log={"standard": {"table": table}})


@pytest.mark.parametrize(
    ("document", "failed"),
    [
        (ata_tests("Completed: read failure", "Completed without error"), 1),
        (
            ata_tests("Self-test routine in progress", "Aborted by host", "Fatal or unknown error"),
            1,
        ),
        (ata_tests("Completed without error"), 0),
        (ata_tests("Interrupted (host reset)"), None),
        (sas(scsi_self_test_0={"result": {"string": "Failed in segment"}}), 1),
        (sas(scsi_self_test_0={"result": {"string": "Completed"}}), 0),
    ],
)
def test_a_failed_latest_self_test_is_a_reason_and_no_failure(document, failed):
    reading = read(document)
    assert reading.health_passed is True
    assert reading.counters.get("self_test_failed") == failed
    assert ["latest self-test failed" in each for each in reading.reasons] == [True] * (failed or 0)


def test_error_logs_and_old_crc_errors_are_counted_and_are_no_damage():
    cable = attribute(199, "UDMA_CRC_Error_Count", 900)
    for reading in (
        read(nvme("N", num_err_log_entries=1356)),
        with_attributes(cable, ata_smart_error_log={"summary": {"count": 1356}}),
    ):
        assert reading.counters["error_log_entries"] == 1356
        assert (reading.health_passed, reading.reasons) == (True, ())
        assert not any(map(reading.counters.get, DEFECT_COUNTERS))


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
        (ata("A", passed=False), False, "Reallocated_Sector_Ct has fallen to 2"),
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
    assert read(message("Device is in STANDBY BY TIMER mode, exit(2)", 2)).asleep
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
    result = parse(output, 0)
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
        result = parse(path.read_bytes(), document["smartctl"]["exit_status"])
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


@pytest.mark.slow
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
        reading, text = parse(run.stdout, run.returncode), report.read_text()

        assert isinstance(reading, Reading)
        assert reading.drive.model == re.search(r"Device Model: +(.+)", text)[1]
        assert reading.drive.serial == re.search(r"Serial Number: +(.+)", text)[1]
        assert reading.health_passed == ("test result: PASSED" in text)
        is_unknown_ssd = reading.drive.kind == "ssd" and "Not in smartctl database" in text
        for counter, row in {
            "reallocated_sectors": "5 Reallocated_Sector_Ct",
            "pending_sectors": "197 Current_Pending_Sector",
        }.items():
            if counter == "pending_sectors" and is_unknown_ssd:
                assert counter not in reading.counters
            elif listed := re.search(rf"{row}(?: +\S+){{7}} +(\d+)", text):
                packed = int(listed[1]) > 0xFFFF
                assert reading.counters[counter + "_raw" * packed] == int(listed[1])
