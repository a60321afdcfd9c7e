import io
import time
from datetime import datetime, timedelta

import pytest

from driveward._model.imported import Source, Spelling
from driveward.plugin import InputError, PastReading, Settings, model_key
from driveward_plugins.importers._smartd import SmartdImporter, drive_of
from support.smartctl import ata

NAME = "attrlog.WDC_WD30EFRX_68EUZN0-WD_WCC4N0000001.ata.csv"
START = datetime(2024, 1, 1)  # noqa: DTZ001 - smartd writes no zone


def line(hour, raws, start=START):
    fields = "".join(f"\t{number};100;{raw};" for number, raw in raws.items())
    return f"{start + timedelta(hours=hour):%Y-%m-%d %H:%M:%S};{fields}\n"


def read(text, name=NAME):
    source = Source(name=name, head=text, text=io.StringIO(text), spelling=Spelling())
    assert SmartdImporter(Settings()).accepts(source)
    return list(SmartdImporter(Settings()).read(source))


@pytest.mark.slow
def test_a_host_has_trends_on_its_first_day_and_gains_no_service(host):
    start = datetime.now() - timedelta(days=30)  # noqa: DTZ005
    lines = (
        line(hour, {3: 0, 4: 9, 5: 40 * (hour > 480), 9: 9_280 + hour, 197: 0}, start)
        for hour in range(720)
    )
    log = host.write(NAME, "".join(lines))
    assert host.ask("import", log).exit_code == 0
    live = ata("WD-WCC4N0000001", model="WDC WD30EFRX-68EUZN0", hours=10_000, raw={5: 40})
    host.smartctl.plug("sda", live)
    host.once()
    (drive,) = host.json("status", "WD-WCC4N0000001")
    assert "Reallocated sectors rose from 0 to 40" in " ".join(drive["reasons"])
    assert {type(record) for record in read(log.read_text())} == {PastReading}


def test_times_are_local(monkeypatch):
    with monkeypatch.context() as east:
        east.setenv("TZ", "XXX-2")
        time.tzset()
        (reading,) = read(line(2, {9: 5}))
    time.tzset()
    assert reading.time == 1_704_067_200  # Midnight UTC.


@pytest.mark.parametrize(
    ("name", "model", "serial"),
    [
        (NAME, "WDC WD30EFRX-68EUZN0", "WD-WCC4N0000001"),
        ("attrlog.ST4000DM000_1F2168-007.ata.csv.1.gz", "ST4000DM000-1F2168", "007"),
        ("attrlog-Samsung_SSD_860_EVO_500GB-S3.ata.csv", "Samsung SSD 860 EVO 500GB", "S3"),
        ("attrlog.Samsung_SSD_883_DCT_1_92TB-S4.ata.csv", "Samsung SSD 883 DCT 1.92TB", "S4"),
        ("attrlog.WDC__WDS500G2B0A_00SM50-19.ata.csv", "WDC  WDS500G2B0A-00SM50", "19"),
        ("attrlog.Micron_5300_MTFDDAK960TDS-20.ata.csv", "Micron_5300_MTFDDAK960TDS", "20"),
        ("logs/attrlog.HGST-HUS726020AL4210-N4.scsi.csv", "HGST HUS726020AL4210", "N4"),
    ],
)
def test_the_file_s_name_leads_to_the_live_drive(name, model, serial):
    drive = drive_of(name)
    assert (model_key(drive.model), drive.serial) == (model_key(model), serial)


@pytest.mark.parametrize("ticks", [1, 60, 120, 3600])
def test_the_log_s_own_clock_gives_the_unit_of_power_on_time(ticks):
    lines = (line(half / 2, {9: int((100 + half / 2) * ticks)}) for half in range(9))
    assert read("".join(lines))[-1].age_hours == 104


def test_counts_from_before_a_wrap_give_no_age():
    lines = [line(24 * day, {9: hours}) for day, hours in enumerate([65_500, 65_524, 12, 36])]
    assert [reading.age_hours for reading in read("".join(lines))] == [None, None, 12, 36]


def test_a_quiet_day_is_thinned_and_a_change_is_not():
    lines = (line(hour, {3: 0, 4: 1, 9: hour, 197: int(hour == 7)}) for hour in range(1, 20))
    kept = [(each.age_hours, each.counters["pending_sectors"]) for each in read("".join(lines))]
    assert kept == [(1, 0), (6, 0), (7, 1), (8, 0), (19, 0)]


def test_ids_that_ssds_reuse_are_left_out_and_known_wear_is_read():
    text = "2024-01-01 00:00:00;\t5;100;2;\t177;91;300;\t198;120;1908752;\t233;100;5;\n"
    (samsung,) = read(text, "attrlog.Samsung_SSD_860-A.ata.csv")
    (other,) = read(text, "attrlog.ACME_Flash-A.ata.csv")
    assert samsung.counters == {"reallocated_sectors": 2, "wear_used_ratio": 0.09}
    assert other.counters == {"reallocated_sectors": 2}


def test_a_scsi_log_has_errors_and_no_age():
    text = (
        "2024-01-01 00:00:00;\tread-gb-processed;1.500;\tread-total-unc-errors;2;"
        "\tverify-total-unc-errors;1;\tnon-medium-errors;9;\ttemperature;27;\n"
    )
    (reading,) = read(text, "attrlog.ACME-SAS900-S1.scsi.csv")
    assert reading.age_hours is None
    assert reading.counters == {
        "uncorrected_errors": 3,
        "read_bytes": 1.5e9,
        "temperature_celsius": 27,
    }


def test_quoted_and_spaced_fields_read_the_same():
    plain = line(0, {5: 3, 9: 100})
    assert read('"' + plain.replace(";", '"; "').removesuffix('"\n') + "\n") == read(plain)


def test_zeros_from_a_crash_and_a_line_still_being_written_are_passed_over():
    text = line(0, {9: 100}) + "\0" * 40 + line(24, {9: 124}) + line(48, {9: 148})[:-3]
    assert [reading.age_hours for reading in read(text)] == [100, 124]


@pytest.mark.parametrize(
    ("name", "more", "cause"),
    [
        ("renamed.csv", "", "only its name says whose log this is"),
        ("attrlog.ACME-N1.nvme.csv", "", "NVMe drives are not read"),
        (NAME, "2024-01-02 00:00:00;\t5;100;\n", "row 2: .* is not a line that smartd writes"),
        (NAME, "2024-13-02 00:00:00;\t5;100;0;\n", "row 2: .* is not a time"),
    ],
)
def test_a_bad_log_is_refused_with_its_cause(name, more, cause):
    with pytest.raises(InputError, match=cause):
        read(line(0, {5: 0}) + more, name)


def test_the_real_smartd_s_logs_agree_with_smartctl_on_the_same_drive(host, data):
    (live,) = host.json("inspect", data / "devices/smartctl-json/qemu-guest/sata-a.json")
    logs = sorted(data.glob("devices/smartd-attrlog/*/*.csv"))
    past = [reading for log in logs for reading in read(log.read_text(), log.name)]
    assert [each.drive.serial for each in past] == ["BAD0", "IDE0", "OUT0", "SATA0", "SATA1"]
    for each in past:
        assert (each.drive.model, each.age_hours) == (live["model"], live["power_on_hours"])
        for name in ("reallocated_sectors", "power_cycles", "temperature_celsius"):
            assert each.counters[name] == live["counters"][name]
