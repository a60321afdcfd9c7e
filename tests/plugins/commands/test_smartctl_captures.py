"""Every capture of smartctl's output, against figures that come from somewhere else."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

from driveward._cli.main import cli

_NO_DATA = "gave no SMART data"
_REFUSED = {
    r"ide-smart-disabled|sata-selftest-start|smartctl_info_nvme|smart-raid": _NO_DATA,
    r"_-d_test_|_-l_": _NO_DATA,
    r"smart-pass|smart-sat": "neither a model nor a serial number",
    r"no-such-device|smart-fail\.": "Smartctl open device",
    r"(unsupported|megaraid_vd)_0/.*--all": "does not support SMART",
}


def inspect(paths):
    """What was read and what was refused, each by its file."""
    result = CliRunner().invoke(cli, ["inspect", "--json", *map(str, paths)])
    read = {Path(each.pop("file")): each for each in map(json.loads, result.stdout.splitlines())}
    refused = dict(line.split(": ", 2)[1:] for line in result.stderr.splitlines())
    assert len(read) + len(refused) == len(paths)
    return read, refused


@pytest.fixture(scope="module")
def captures(data):
    def is_capture(path):
        if not path.is_file() or path.suffix == ".dump":
            return False
        is_link_as_text = re.match(rb"\.\./|_-", path.read_bytes())
        return path.name not in ("SOURCE.txt", "device.json", "notes.txt") and not is_link_as_text

    return inspect(list(filter(is_capture, data.glob("devices/smartctl-*/**/*"))))


@pytest.fixture(scope="module")
def drives(captures):
    return {path: each for path, each in captures[0].items() if "model" in each}


@pytest.mark.slow
def test_each_is_read_or_refused_with_its_true_cause(captures):
    read, refused = captures
    assert len(read) > 490
    for path in [*map(str, read), *refused]:
        causes = [cause for pattern, cause in _REFUSED.items() if re.search(pattern, path)]
        assert bool(causes) == (path in refused), path
        assert all(cause in refused[path] for cause in causes), path


def test_scans_list_every_device(captures):
    scans = {path: each for path, each in captures[0].items() if "devices" in each}
    assert len(scans) > 10
    for path, scan in scans.items():
        listed = re.findall(r'"name"|^[^#\n]+ -d ', path.read_text(errors="replace"), re.MULTILINE)
        assert len(scan["devices"]) == len(listed), path


def test_text_and_json_of_one_drive_agree(drives):
    def twin(path):
        return Path(str(path.with_suffix(".json")).replace("-text/qemu", "-json/qemu"))

    pairs = [
        (path, twin(path)) for path in drives if path.suffix == ".txt" and twin(path) in drives
    ]
    assert len(pairs) == 37
    for text, document in pairs:
        assert drives[text] | {"device": ""} == drives[document] | {"device": ""}, text


def test_json_gives_the_figures_that_smartctl_worked_out(drives):
    for path in (path for path in drives if path.suffix == ".json"):
        document, drive = json.loads(path.read_text(errors="replace")), drives[path]
        assert drive["serial"] == document["serial_number"].strip()
        assert drive["health_passed"] == document["smart_status"]["passed"]
        if "power_on_time" in document:
            assert int(drive["power_on_hours"]) == document["power_on_time"]["hours"], path
        if celsius := document.get("temperature", {}).get("current"):
            assert drive["counters"]["temperature_celsius"] == pytest.approx(celsius, abs=1), path


def test_pysmart_s_cases_give_their_expected_values(drives):
    cases = [path for path in drives if "singletests" in path.parts and path.suffix != ".json"]
    cases = [path for path in cases if path.name != "_-d_nvme_--all_sda"]  # A later run.
    assert len(cases) > 30
    for path in cases:
        expected = json.loads((path.parent / "device.json").read_text())["values"]
        drive, counters = drives[path], drives[path]["counters"]
        assert drive["serial"] == expected["serial"], path
        assert drive["firmware"] == expected["firmware"], path
        assert drive["health_passed"] == (expected["assessment"] != "FAIL"), path
        if expected["temperature"]:
            assert counters["temperature_celsius"] == expected["temperature"], path
        health, sas = expected["if_attributes"], expected["diagnostics"]
        if drive["kind"] == "nvme":
            assert drive["power_on_hours"] == health["powerOnHours"], path
            assert counters["wear_used_ratio"] == health["percentageUsed"] / 100, path
            assert counters["written_bytes"] == health["dataUnitsWritten"] * 512_000, path
        elif sas:
            assert counters.get("grown_defects") == sas["Reallocated_Sector_Ct"], path
        else:
            assert int(drive["power_on_hours"]) == expected["attributes"][9]["raw_int"], path
            assert counters["power_cycles"] == expected["attributes"][12]["raw_int"], path


def test_the_linux_hardware_project_s_reports_agree_with_a_reading_by_column(drives):
    reports = [path for path in drives if "linuxhw_EnterpriseDrive" in path.parts]
    assert len(reports) == 160
    for path in reports:
        text, drive = path.read_text(errors="replace"), drives[path]
        found = drive["counters"] | {"hours": int(drive["power_on_hours"] or 0)}
        said = " ".join(drive["reasons"])
        verdict = None if "worn out" in said else "result: FAILED" not in text
        assert drive["health_passed"] == verdict, path
        if "Not in smartctl database" in text and drive["kind"] == "ssd":
            text = text.replace("197 Current_Pending_Sector", "A name that is only a guess")
        assert all(word in text for word in drive["model"].split()), path
        for start, name, column in (
            ("  5 Reallocated_Sector_Ct", "reallocated_sectors", 61),
            ("  9 Power_On_Hours", "hours", 61),
            ("197 Current_Pending_Sector", "pending_sectors", 61),
            ("199 UDMA_CRC_Error_Count", "crc_errors", 61),
            ("Device Error Count:", "error_log_entries", 20),
            ("Power On Hours:", "hours", 36),
            ("Media and Data Integrity Errors:", "media_errors", 36),
            ("Unsafe Shutdowns:", "unsafe_shutdowns", 36),
        ):
            for line in (line for line in text.splitlines() if line.startswith(start)):
                figure = re.split(r"h| \(", line[87 if " 0x00" in line else column :])[0]
                assert found[name] == int(re.sub(r"\D", "", figure)), (path, name)


def test_wear_attributes_agree_with_the_standard_statistic(drives):
    gaps = [
        abs(min(100, 100 * drive["counters"]["wear_used_ratio"]) - min(100, int(stated[1])))
        for path, drive in drives.items()
        if drive["kind"] == "ssd"
        and (
            stated := re.search(
                r"(\d+) +\S+ +Percentage Used End", path.read_text(errors="replace")
            )
        )
    ]
    assert len(gaps) > 40
    assert sum(gap > 2.5 for gap in gaps) <= 2


def test_the_dumps_with_logs_agree_through_the_real_smartctl(data, program, tmp_path):
    for name in ("a", "x"):
        dump = (data / f"devices/smartctl-replay/qemu-guest/sata-{name}.dump").read_bytes()
        saved = [tmp_path / "text", tmp_path / "json"]
        for path, form in zip(saved, ([], ["-j"]), strict=True):
            command = [program("smartctl"), *form, f"-{name}", "-"]
            path.write_bytes(subprocess.run(command, input=dump, capture_output=True).stdout)
        text, document = inspect(saved)[0].values()
        assert text["serial"].startswith("SATA")
        assert text | {"device": "-"} == document
