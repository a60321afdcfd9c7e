import json
import re
import textwrap

import pytest

from support.reports import ATA, ATA_BRIEF, BANNER, NVME, SAS
from support.smartctl import STANDBY, ata, message


@pytest.fixture
def read(host):
    return lambda content: host.json("inspect", host.write("saved", content))


def test_an_ata_report_is_read_in_both_its_forms(read):
    (drive,) = read(ATA)
    assert (drive["model"], drive["serial"]) == ("ST4000DM000-1F2168", "007A1")
    assert (drive["wwn"], drive["capacity_bytes"]) == ("5000c500aabbccdd", 4_000_787_030_016)
    assert (drive["power_on_hours"], drive["health_passed"]) == (21_034, True)
    assert drive["counters"] == {
        "reallocated_sectors": 24,
        "pending_sectors": 8,
        "command_timeouts": 3,
        "command_timeouts_raw": 0x1_0002_0003,
        "prefailure_margin_ratio": round((99 - 10) / (100 - 10), 3),
        "error_log_entries": 6,
        "self_test_failed": 1,
    }
    assert "Extended offline, logged at hour 20,990" in drive["reasons"][0]
    assert read(ATA_BRIEF) == [drive]


def test_an_nvme_report_is_read(read):
    (drive,) = read(NVME)
    assert (drive["kind"], drive["power_on_hours"], drive["health_passed"]) == (
        "nvme",
        12_345,
        None,
    )
    assert "worn out" in drive["reasons"][0]
    assert drive["counters"] == {
        "temperature_celsius": 41,
        "critical_warning": 4,
        "media_errors": 0,
        "wear_used_ratio": 1.04,
        "written_bytes": 1_234_567 * 512_000,
        "self_test_failed": 1,
    }


def test_a_sas_report_is_read_and_heat_is_no_failure(read):
    (drive,) = read(SAS)
    assert (drive["model"], drive["power_on_hours"]) == ("ACME SAS900", 70.5)
    assert drive["health_passed"] is None
    assert drive["counters"] == {
        "temperature_celsius": 66,
        "grown_defects": 9,
        "uncorrected_errors": 3,
        "read_bytes": 1_500_250_000_000,
        "written_bytes": 700_000_000_000,
        "self_test_failed": 1,
    }


def grouped(text, mark):
    return re.sub(r"(?<=\d),(?=\d{3})", mark, text)


PASTES = {
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "prompt and fence": lambda text: (
        f"Help?\n```console\nroot@nas:~# smartctl -x sda\n{text}```\n$"
    ),
    "forum": lambda text: "[code]" + text.replace("_", r"\_").rstrip() + "[/code]",
    "mail": lambda text: textwrap.indent(text, "> > ", bool),
    "indented": lambda text: textwrap.indent(text, "\t"),
    "colours": lambda text: text.replace("PASSED", "\x1b[32mPASSED\x1b[0m"),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "collapsed": lambda text: re.sub(" +", " ", text),
    "double-spaced": lambda text: text.replace("\n", "\n\n"),
    "no banners": lambda text: re.sub("=== .* ===", "", text.replace(BANNER, "")),
    "no line end between": lambda text: text.replace("\n" + BANNER, BANNER),
    "german": lambda text: grouped(text, ".").replace("1500.250", "1500,250"),
    "french": lambda text: grouped(text, "\u202f"),
    "swiss on windows": lambda text: grouped(text, "\u2019").encode("cp1252"),
    "russian console": lambda text: grouped(text, "\xa0").encode("cp866"),
}


@pytest.mark.parametrize("paste", PASTES)
def test_several_reports_read_the_same_however_they_were_pasted(read, paste):
    expected = [drive for report in (ATA_BRIEF, NVME, SAS) for drive in read(report)]
    assert read(PASTES[paste](ATA_BRIEF + NVME + SAS)) == expected


def test_json_may_be_pasted_and_may_hold_several_drives(read):
    first, second = (json.dumps(ata(serial), indent=2) for serial in "AB")
    for text in (f"$ smartctl -jx\n{first}{second}", f"[{first},{second}]"):
        pasted = textwrap.indent(text, "> ").encode("utf-16")
        assert [drive["serial"] for drive in read(pasted)] == ["A", "B"]


def test_a_scan_lists_its_devices(read):
    (scan,) = read("/dev/bus/0 -d megaraid,3 # /dev/bus/0 [megaraid_disk_03], SCSI device\n")
    assert scan["devices"] == [{"device": "/dev/bus/0:megaraid,3", "type": "megaraid,3"}]


@pytest.mark.slow
def test_the_risk_is_the_one_that_the_daemon_gives_at_first_sight(host, read):
    document = ata("A", model="ST4000DM000", raw={5: 8, 197: 2})
    host.smartctl.plug("sda", document)
    live = host.once().value("drive_failure_probability", horizon="365d")
    (drive,) = read(json.dumps(document))
    assert drive["risk_365d"]["probability"] == pytest.approx(live, rel=0.01)


def test_an_impossible_age_is_called_so_and_gives_no_risk(read):
    (drive,) = read(json.dumps(ata("A", hours=598_640)))
    assert drive["reasons"] == ["It reports 598,640 power-on hours, which cannot be."]
    assert drive["risk_365d"] is None


def test_a_person_sees_the_verdict_the_reasons_and_the_original_values(host):
    shown = host.ask("inspect", host.write("a", ATA.replace("007A1", "[bold]\a"))).stdout
    for part in (r"Its own verdict +passed", "- Pending sectors: 8", "1 2 3", r"\[bold\]\\x07"):
        assert re.search(part, shown)


def test_counters_are_in_words_and_without_their_packed_originals(host):
    shown = host.ask("inspect", host.write("a", ATA), host.write("n", NVME)).stdout
    for part in ("command timeouts +3\n", "wear used +104%\n", "written +632.1 GB\n"):
        assert re.search(part, shown)
    assert f"{0x1_0002_0003:,}" not in shown


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        (b"\x89PNG\0\xff", "not a format that driveward knows"),
        (json.dumps(ata("A"))[:-20], "broken JSON"),
        (json.dumps(ata("A"))[1:], "the start of smartctl's JSON is missing"),
        (json.dumps(STANDBY), "in standby"),
        (json.dumps(message("Smartctl open device: failed", 2)), "open device: failed"),
        (BANNER + "/dev/sdb: Unknown USB bridge [0x1234:0x5678]", "Unknown USB bridge"),
        (ATA[ATA.index("ID#") :], "neither a model nor a serial number; save all"),
        (ATA.replace("-       24", "\n-       24"), "cut or wrapped: '5 Reallocated_Sector_Ct"),
        (lambda: ATA + "\n" * 2**24, "more than 16 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_a_bad_file_is_named_with_its_cause_and_the_others_are_printed(host, content, cause):
    bad = host.write("bad", content() if callable(content) else content)
    result = host.ask("inspect", bad, host.folder / "absent", host.write("good", NVME), "--json")
    first, second = result.stderr.splitlines()
    assert result.exit_code == 2
    assert first.startswith(f"error: {bad}: ")
    assert cause in first
    assert "absent: No such file" in second
    assert json.loads(result.stdout)["serial"] == "N1"


def test_a_bad_report_costs_only_itself(host):
    closed = BANNER + "Smartctl open device: /dev/sdb failed: Permission denied\n"
    result = host.ask("inspect", host.write("all", ATA + closed + NVME), "--json")
    assert [json.loads(line)["serial"] for line in result.stdout.splitlines()] == ["007A1", "N1"]
    assert "all: report 2: Smartctl open device" in result.stderr
    assert result.exit_code == 2
