"""Scheduled self-tests and Seagate's FARM log, on a stand-in smartctl and a clock of our own."""

import json
import shlex
from datetime import datetime

import pytest

from driveward.plugin import Array, Checkpoint, Member, Reading, Stripe, WatchedArray
from driveward_plugins._formats.smartctl.document import Node
from driveward_plugins._formats.smartctl.logs import self_tests
from driveward_plugins.collectors.smartctl._plugin import SmartctlCollector
from driveward_plugins.collectors.smartctl._settings import Schedule, SmartctlSettings
from support.smartctl import STANDBY, ata, nvme
from support.store import HOUR

FRIDAY_NOON = datetime.fromisoformat("2026-03-13T12:00").timestamp()
NIGHTLY, WEEKLY = {"test": "short"}, {"test": "long", "weekdays": ["sun"]}


def logged(serial, *results, status=0):
    rows = [{"type": {"string": "Extended offline"}, "status": {"string": r}} for r in results]
    return ata(
        serial,
        ata_smart_data={"self_test": {"status": {"value": status}}},
        ata_smart_self_test_log={"standard": {"table": rows}},
    )


class Rig:
    def __init__(self, host):
        self.host, self.smartctl, self.now = host, host.smartctl, FRIDAY_NOON
        self.checkpoint, self.schedules, self.arrays = "", [], []

    def plug(self, name, document, *, reply="Testing has begun.", farm=None):
        def say(text):
            return f"echo {shlex.quote(text)}"

        cases = f"""-t*) {say(reply)};; -X*) echo Self-testing aborted!;;
            *farm*) {say(json.dumps({"seagate_farm_log": farm}))};;
            *) {say(json.dumps(document))}; exit {document["smartctl"]["exit_status"]};;"""
        self.smartctl.script(name, f'case "$(grep {name}$ calls | tail -1)" in {cases} esac')

    def mirror(self, **more):
        members = tuple(Member(name=serial, serial=serial, state="active") for serial in "AB")
        stripe = Stripe(name="", level="raid1", width=2, parity=1, lost=0, members=members)
        self.arrays = [
            WatchedArray("md0", Array(name="md0", kind="md", stripes=(stripe,), **more), {})
        ]

    def poll(self, hours=0.5):
        """What smartctl was told to do, beside the usual. Each poll is after a restart."""
        self.now += hours * HOUR
        (self.smartctl.folder / "calls").write_text("")
        roots = {"dev_root": self.host.folder, "sys_root": self.host.folder}
        settings = SmartctlSettings(
            path=str(self.smartctl.path), self_tests=self.schedules, **roots
        )
        collector = SmartctlCollector(settings)
        collector.checkpoint, collector.stored_arrays = self.checkpoint, lambda: self.arrays
        seen = list(collector.collect())
        self.readings = {r.drive.serial: r for r in seen if isinstance(r, Reading)}
        self.checkpoint = next(
            (c.value for c in seen if isinstance(c, Checkpoint)), self.checkpoint
        )
        orders = (call for call in self.smartctl.calls if "--scan" not in call and "-H" not in call)
        return sorted(call.replace("-d sat /dev/", "") for call in orders)


@pytest.fixture
def rig(host, monkeypatch):
    rig = Rig(host)
    monkeypatch.setattr("time.time", lambda: rig.now)
    return rig


def test_nothing_is_tested_unless_asked(rig):
    rig.plug("sda", logged("A"))
    assert rig.poll() == rig.poll(hours=1000) == []
    assert "self_test_overdue" not in rig.readings["A"].counters


def test_members_take_turns_and_downtime_is_caught_up_once(rig):
    rig.schedules = [NIGHTLY, WEEKLY]
    rig.mirror()
    for name, serial in (("sda", "A"), ("sdb", "B"), ("sdc", "ALONE")):
        rig.plug(name, logged(serial))
    assert rig.poll() == rig.poll(hours=6) == []
    assert rig.poll(hours=24 * 5) == ["-t long sda", "-t long sdc"]
    assert rig.readings["A"].self_tests[0].running

    rig.plug("sda", logged("A", status=0xF3))
    assert rig.poll() == []
    assert rig.readings["A"].self_tests[0].progress == pytest.approx(0.7)
    rig.plug("sda", logged("A", "Completed without error"))
    assert rig.poll() == ["-t long sdb"]
    assert rig.poll() == []
    assert rig.poll(hours=24) == ["-t short sda", "-t short sdc"]


def test_a_scrub_stops_our_test_and_holds_back_the_rest_until_they_are_overdue(rig):
    rig.schedules = [WEEKLY]
    rig.mirror()
    rig.plug("sda", logged("A"))
    rig.plug("sdb", logged("B"))
    assert [rig.poll(), rig.poll(hours=48)] == [[], ["-t long sda"]]
    rig.plug("sda", logged("A", status=0xF9))
    rig.mirror(activity="check")
    assert rig.poll() == ["-X sda"]
    rig.plug("sda", logged("A", "Aborted by host"))
    assert rig.poll(hours=24 * 13) == []
    assert rig.readings["B"].counters["self_test_overdue"] == 0
    assert rig.poll(hours=24) == []
    assert rig.readings["B"].counters["self_test_overdue"] == 1
    assert rig.readings["B"].reasons[-1].endswith(": md0 is being scrubbed")

    rig.mirror()
    assert rig.poll() == ["-t long sda"]
    rig.plug("sda", logged("A", "Completed without error", "Aborted by host"))
    assert rig.poll() == ["-t long sdb"]
    assert rig.readings["A"].counters["self_test_overdue"] == 0


def test_a_test_that_a_reset_cut_short_is_tried_once_more_and_a_sleeper_is_tested(rig):
    rig.schedules = [WEEKLY]
    rig.plug("sda", logged("A"))
    rig.poll()
    rig.plug("sda", STANDBY)
    assert rig.poll(hours=48) == ["-t long sda"]
    for tries, wanted in ((1, ["-t long sda"]), (2, [])):
        rig.plug("sda", logged("A", *["Interrupted (host reset)"] * tries))
        assert rig.poll() == wanted


def test_a_drive_that_refuses_is_asked_only_at_its_times_and_one_that_cannot_never(rig):
    rig.schedules = [NIGHTLY | {"exclude": ["SPARED"]}]
    rig.plug("sda", logged("A"), reply="Command failed: scsi error")
    rig.plug("sdb", nvme("N"))
    rig.plug("sdc", logged("SPARED"))
    assert [rig.poll(hours) for hours in (0, 24 * 15, 1)] == [[], ["-t short sda"], []]
    assert "scsi error" in rig.readings["A"].reasons[-1]
    assert "needs smartctl 7.4" in rig.readings["N"].reasons[-1]


def test_nvme_and_sas_tell_of_a_running_test():
    operation = {"value": 2, "string": "Extended self-test in progress"}
    log = {"current_self_test_operation": operation, "current_self_test_completion_percent": 42}
    assert self_tests(Node({"nvme_self_test_log": log}))[0][::5] == ("Extended", 0.42)
    row = {"code": {"string": "Background long"}, "result": {"string": "Self test in progress ..."}}
    (test,) = self_tests(Node({"scsi_self_test_0": row}))
    assert (test.name, test.running, test.progress) == ("Background long", True, None)


def test_all_lists_of_a_schedule_must_match():
    first_saturday = Schedule(test="long", weekdays=["sat"], days=range(1, 8), hours=[4, 1])
    assert (
        first_saturday.next_after(FRIDAY_NOON)
        == datetime.fromisoformat("2026-04-04T01:00").timestamp()
    )
    with pytest.raises(ValueError, match="such a day"):
        Schedule(test="long", days=[30], months=[2])


FARM = {
    "page_1_drive_information": {"poh": 30_100},
    "page_3_error_statistics": {
        "cum_lifetime_unrecoverable_by_head_2": {"cum_lifetime_unrecoverable_read_unique": 3}
    },
    "page_5_reliability_statistics": {
        "number_of_reallocated_sectors_by_head_0": 8,
        "number_of_reallocated_sectors_by_head_11": 120,
        "mr_head_resistance_from_head_0": 465,
    },
}
HEADS = {"unrecoverable reads": {"2": 3}, "reallocated sectors": {"0": 8, "11": 120}}


def seagate(hours, version=(7, 4)):
    return ata("A", model="ST16000NM001G-2KK103", hours=hours) | {
        "smartctl": {"exit_status": 0, "version": version}
    }


def test_a_drive_that_was_reset_gets_its_true_age_even_if_it_was_watched_before(rig, bench):
    rig.plug("sda", seagate(90, version=(7, 3)), farm=FARM)
    assert rig.poll() == []
    bench.poll(rig.readings["A"])
    for hours, asked in ((100, ["--json -l farm sda"]), (110, [])):
        rig.plug("sda", seagate(hours), farm=FARM)
        assert rig.poll(hours=10) == asked
        bench.poll(rig.readings["A"], after_hours=10)
    assert bench.snapshot.drives.age_hours.tolist() == [30_110]
    (past,) = bench.snapshot.lifetimes.values()
    assert (past.entry_hours.tolist(), past.exit_hours.tolist()) == ([30_090], [30_110])
    assert (
        "head 11 has 120 of the 128 reallocated sectors in its FARM log"
        in rig.readings["A"].reasons
    )
    assert rig.readings["A"].reasons[-1].startswith("it was used, and then reset")


@pytest.mark.parametrize(("hours", "age", "said"), [(30_098, 30_098, False), (100, 30_100, True)])
def test_inspect_compares_the_two_counts_of_hours(host, hours, age, said):
    saved = json.dumps(seagate(hours) | {"seagate_farm_log": FARM})
    (drive,) = host.json("inspect", host.write("a.json", saved))
    assert (drive["power_on_hours"], "then reset" in str(drive["reasons"])) == (age, said)


def test_inspect_reads_a_farm_log_alone_as_text_and_for_sas(host):
    text = """Seagate Field Access Reliability Metrics log (FARM) (GP Log 0xa6)
    \tFARM Log Page 1: Drive Information
    \t\tSerial Number: A
    \t\tPower on Hours: 30100
    \t\tSpindle Power on Hours: 30000
    \t\tCum Lifetime Unrecoverable by head 2:
    \t\t\tCumulative Lifetime Unrecoverable Read Repeating: 7
    \t\t\tCumulative Lifetime Unrecoverable Read Unique: 3
    \t\tNumber of Reallocated Sectors by Head 0: 8
    \t\tNumber of Reallocated Sectors by Head 11: 120
    """
    heads = {f"number_of_reallocated_sectors_{n}": count for n, count in ((0, 8), (11, 120))}
    heads["cum_lifetime_unrecoverable_read_unique_2"] = 3
    sas = {"drive_information": {"power_on_hour": 30_100}, "head_information": heads}
    for saved in (text, json.dumps({"smartctl": {}, "seagate_farm_log": sas})):
        (log,) = host.json("inspect", host.write("farm", saved))
        assert (log["farm_power_on_hours"], log["head_errors"]) == (30_100, HEADS)


@pytest.mark.slow
def test_the_command_starts_a_test_on_the_drive_wherever_it_is_now(host):
    rig = Rig(host)
    rig.plug("sda", logged("A"))
    host.once()
    rig.plug("sda", logged("OTHER"))
    rig.plug("sdb", logged("A"))
    assert host.json("self-test", "A", "--long") == [{"drive": "ACME_HD4000_A", "test": "long"}]
    assert host.smartctl.calls[-1] == "-t long -d sat /dev/sdb"
    rig.plug("sdb", logged("A", status=0xF9))
    assert "running another test" in host.refusal("self-test", "A")
    assert "Stopped" in host.ask("self-test", "A", "--abort").stdout
