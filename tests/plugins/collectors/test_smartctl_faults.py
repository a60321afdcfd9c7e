"""Drives that other monitors have got wrong: silent when sick, or loud when sound."""

import json
import shlex
import time
from datetime import timedelta

import pytest

from driveward._model.life_cycle import Expectations
from driveward._store.tables import checkpoints
from driveward_plugins._formats.smartctl.document import Node
from driveward_plugins._formats.smartctl.parse import parse
from driveward_plugins.collectors.smartctl._plugin import SmartctlCollector, SmartctlSettings
from support.advice import acknowledge, alerts_of
from support.smartctl import STANDBY, ata, attribute, fault, nvme
from support.store import DAY

# What smartctl's replay mode takes for a drive whose CHECK POWER MODE ends in an I/O error.
DEAD = """\
REPORT-IOCTL: Device=/dev/sda Command=CHECK POWER MODE
REPORT-IOCTL: Device=/dev/sda Command=CHECK POWER MODE returned -1 errno=5 [Input/output error]
"""


def read(document):
    return parse(Node(document), document["smartctl"]["exit_status"], device="/dev/sda")


def with_rows(*rows, **more):
    return ata("A", ata_smart_attributes={"table": list(rows)}, **more)


def prefailure(number, name, value, threshold, raw=0):
    row = attribute(number, name, raw, value=value)
    return row | {"thresh": threshold, "flags": {"prefailure": True}}


@pytest.fixture
def poll(host, bench):
    """By a new collector each time, as after a restart."""

    def poll(after_hours=1, **settings):
        roots = {"dev_root": host.folder / "dev", "sys_root": host.folder / "sys"}
        collector = SmartctlCollector(
            SmartctlSettings(path=str(host.smartctl.path), **roots, **settings)
        )
        collector.checkpoint = checkpoints.read(bench.db, "test")
        bench.poll(*collector.collect(), after_hours=after_hours, expected=Expectations(14 * DAY))
        return bench.fleet[0]

    return poll


def test_a_dead_drive_that_the_real_smartctl_calls_asleep_is_unreadable(host, bench, poll, program):
    host.smartctl.plug("sda", ata("A"))
    assert poll().state == "active"
    dump = shlex.quote(str(host.write("dead.dump", DEAD)))
    host.smartctl.script("sda", f"{program('smartctl')} --json -i -H -n standby,3 - < {dump}")
    drive = poll()
    assert (drive.state, drive.current) == ("unreadable", False)
    assert "smartctl says SLEEP" in drive.problem
    assert alerts_of(bench) == {"DriveUnreadable": "warning"}


def test_a_drive_that_sleeps_on_and_on_is_reported_and_not_woken(host, bench, poll):
    host.smartctl.plug("sda", ata("A"))
    poll()
    host.smartctl.plug("sda", STANDBY)
    assert poll(after_hours=24 * 13).state == "asleep"
    assert "set wake_after" in poll(after_hours=24 * 2).problem
    assert alerts_of(bench) == {"DriveUnreadable": "warning"}
    assert all("-n standby" in call for call in host.smartctl.calls if "/dev/sda" in call)
    host.smartctl.plug("sda", ata("A", hours=10_001))
    assert poll().state == "active"


def test_with_wake_after_it_is_read_instead(host, poll, monkeypatch):
    host.smartctl.plug("sda", STANDBY)
    start, woken = time.time(), []
    for days in (0, 6, 8):
        monkeypatch.setattr(time, "time", lambda days=days: start + days * DAY)
        poll(wake_after=timedelta(days=7))
        woken.append("-n standby" not in host.smartctl.calls[-1])
    assert woken == [False, False, True]


def test_an_ssd_and_a_bridge_that_cannot_tell_are_not_asked_whether_they_sleep(host, poll):
    host.write("sys/block/sda/queue/rotational", "0\n")
    for name in ("sda", "sdb", "sdc"):
        host.smartctl.plug(name, ata(name))
    poll(devices=[{"path": "/dev/sdb", "wake": True}])
    assert [call[-3:] for call in host.smartctl.calls if "-n standby" in call] == ["sdc"]


def logged(protocol, *tests):
    """Each test is its name and whether it passed, newest first."""
    results = {
        "ata": ("Completed: read failure", "Completed without error"),
        "nvme": ("Completed: failed segments", "Completed without error"),
        "sas": ("Failed in segment", "Completed"),
    }[protocol]
    pairs = [({"string": name}, {"string": results[passed]}) for name, passed in tests]
    if protocol == "ata":
        table = [{"type": name, "status": result} for name, result in pairs]
        return ata("A", ata_smart_self_test_log={"standard": {"table": table}})
    if protocol == "nvme":
        table = [{"self_test_code": name, "self_test_result": result} for name, result in pairs]
        return nvme("A") | {"nvme_self_test_log": {"table": table}}
    rows = {f"scsi_self_test_{n}": {"code": c, "result": r} for n, (c, r) in enumerate(pairs)}
    return ata("A", **rows)


def test_a_short_test_that_passes_leaves_a_failed_long_one_standing(bench):
    bench.poll(reading := read(fault("selftest-long-failed-then-short-passed")))
    assert "no extended test has passed since" in reading.reasons[0]
    assert alerts_of(bench)["SelfTestFailed"] == "warning"


@pytest.mark.parametrize(
    ("protocol", "short", "long"),
    [
        ("ata", "Short offline", "Extended offline"),
        ("nvme", "Short", "Extended"),
        ("sas", "Background short", "Background long"),
    ],
)
def test_only_a_newer_extended_test_outdates_a_failed_one(protocol, short, long):
    def stands(*tests):
        return read(logged(protocol, *tests)).counters["self_test_failed"]

    assert stands((short, True), (long, False), (long, True)) == 1
    assert stands((short, True), (short, False)) == 1
    assert stands((short, True), (long, True), (long, False)) == 0


def test_a_failed_test_stands_after_short_ones_have_pushed_it_out_of_the_log(host, poll):
    stands = []
    for log in ([("Extended offline", False)], [("Short offline", True)] * 21):
        host.smartctl.plug("sda", logged("ata", *log))
        stands.append(poll().counters["self_test_failed"])
    host.smartctl.plug("sda", logged("ata", ("Extended offline", True)))
    assert [*stands, poll().counters["self_test_failed"]] == [1, 1, 0]


def test_helium_warns_as_it_falls_and_again_below_what_was_accepted(bench):
    document, raised = fault("helium-low"), []
    (row,) = (row for row in document["ata_smart_attributes"]["table"] if row["id"] == 22)
    for level in (100, 85, 85, 30):
        row["value"] = row["raw"]["value"] = level
        bench.poll(read(document))
        raised.append("HeliumLow" in alerts_of(bench))
        acknowledge(bench, "FAKE0014")
    assert raised == [False, True, False, True]
    assert bench.fleet[0].counters["helium_level_ratio"] == 0.3


@pytest.mark.parametrize(
    ("row", "level"),
    [
        (prefailure(23, "Helium_Condition_Lower", 80, 75), 0.8),
        (prefailure(22, "Unknown_Attribute", 60, 25, raw=60), 0.6),
        (prefailure(22, "Helium_Level", 88, 25, raw=100), 1.0),
        (prefailure(22, "Unknown_Attribute", 60, 0), None),
    ],
    ids=["Toshiba", "not in the database", "new and still climbing", "something else"],
)
def test_helium_on_other_drives(row, level):
    assert read(with_rows(row)).counters.get("helium_level_ratio") == level


@pytest.mark.parametrize(
    ("document", "warns"),
    [
        (with_rows(prefailure(3, "Spin_Up_Time", 25, 21)), True),
        (with_rows(prefailure(2, "Throughput_Performance", 145, 140)), True),
        (nvme("N", available_spare=20, available_spare_threshold=10), True),
        (nvme("N", available_spare=100, available_spare_threshold=99), False),
        (with_rows(prefailure(10, "Spin_Retry_Count", 100, 97)), False),
        (with_rows(prefailure(7, "Seek_Error_Rate", 60, 45)), False),
        (with_rows(prefailure(190, "Airflow_Temperature_Cel", 48, 45)), False),
        (with_rows(attribute(4, "Start_Stop_Count", 90_000, value=11)), False),
    ],
)
def test_a_prefailure_attribute_warns_near_its_threshold_and_no_other_does(bench, document, warns):
    bench.poll(reading := read(document))
    assert ("NearThreshold" in alerts_of(bench)) == warns
    assert any("calls itself failing at" in reason for reason in reading.reasons) == warns


def test_wd_blue_counts_its_wear_up(bench):
    bench.poll(reading := read(fault("wd-blue-worn-230")))
    assert reading.counters["wear_used_ratio"] == 0.96
    assert "DriveWearingOut" in alerts_of(bench)


@pytest.mark.parametrize(
    ("model", "name", "value", "raw", "worn"),
    [
        ("SanDisk SDSSDH3 1T00", "Perc_Write/Erase_Count", 41, 0x2914_1E00_2914, 0.41),
        ("WD Blue SA510 2.5 500GB", "Unknown_SSD_Attribute", 93, 0x0728_0500_0728, 0.07),
        ("WDC WDS240G2G0A", "Media_Wearout_Indicator", 100, 0x1A28_0655_1A28, None),
        ("WDC WDS500G2B0A", "Media_Wearout_Indicator", 100, 0x7A00_5000_7A00, 1.22),
    ],
    ids=["up", "down", "stays at 100", "past its end"],
)
def test_attribute_230_is_read_only_as_its_raw_value_bears_out(model, name, value, raw, worn):
    document = with_rows(attribute(230, name, raw, value=value), model=model, rotation_rate=0)
    assert read(document).counters.get("wear_used_ratio") == worn


@pytest.mark.parametrize(
    "model", ["ST18000NM000J-2TV103", "ST2000NM0033 81Y9795 81Y3864IBM", "OOS12000G"]
)
def test_seagate_s_rates_are_unpacked_whatever_follows_the_model_number(model):
    counters = read(fault("seagate-letter-suffix-rates") | {"model_name": model}).counters
    assert (counters["read_errors"], counters["seek_errors"]) == (3, 5)


def worn_sata(reallocated):
    gauge = attribute(202, "Percent_Lifetime_Remain", 100, value=0) | {"when_failed": "now"}
    rows = attribute(5, "Reallocate_NAND_Blk_Cnt", reallocated), gauge
    return with_rows(*rows, model="Crucial_CT250MX200SSD1", rotation_rate=0, passed=False)


def worn_sas(ascq):
    status = {"passed": False, "scsi": {"asc": 0x5D, "ascq": ascq}}
    own = {"smart_status": status, "scsi_percentage_used_endurance_indicator": 100}
    return ata("A", rotation_rate=0, **own)


@pytest.mark.parametrize("document", [fault("nvme-worn-warning-04"), worn_sata(0), worn_sas(0x73)])
def test_a_drive_that_is_only_worn_out_warns_can_be_accepted_and_is_no_failure(bench, document):
    bench.poll(read(document))
    assert set(alerts_of(bench).values()) == {"warning"}
    assert (bench.fleet[0].state, bench.fleet[0].failure) == ("active", None)
    acknowledge(bench, document["serial_number"])
    assert alerts_of(bench) == {}


@pytest.mark.parametrize(
    "document",
    [
        nvme("N", critical_warning=4, percentage_used=12, available_spare=100),
        nvme("N", critical_warning=4, percentage_used=104, media_errors=9),
        nvme("N", critical_warning=4, percentage_used=104, available_spare=40),
        nvme("N", critical_warning=4 | 8, percentage_used=104),
        worn_sata(300),
        worn_sas(0x10),
    ],
)
def test_the_same_verdict_without_the_wear_or_with_harm_is_a_failure(bench, document):
    bench.poll(read(document))
    assert alerts_of(bench)["DriveFailing"] == "critical"


def test_an_attribute_counts_only_where_its_name_means_that():
    assert "pending_sectors" not in read(fault("crucial-197")).counters
    written = attribute(198, "Host_Reads_GiB", 900), attribute(5, "Retried_Blk_Ct", 7)
    assert read(with_rows(*written, rotation_rate=0)).counters == {"temperature_celsius": 33}


def test_on_an_unknown_ssd_the_name_is_a_guess_and_the_reason_says_so():
    document = fault("ssd-unknown-198")
    reading = read(document)
    assert "offline_uncorrectable_sectors" not in reading.counters
    assert "is a guess" in reading.reasons[0]
    assert "900 is not counted" in reading.reasons[0]

    lowered = read(json.loads(json.dumps(document).replace('"value": 100', '"value": 91')))
    assert lowered.counters["offline_uncorrectable_sectors"] == 900
    assert "is a guess" in lowered.reasons[0]
    assert read(document | {"rotation_rate": 7200}).reasons == ()
