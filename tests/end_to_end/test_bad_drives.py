import os

import pytest

from support.host import eventually
from support.smartctl import STANDBY, ata, message

pytestmark = pytest.mark.slow


def read_at(metrics, serial):
    return metrics.value("drive_last_reading_timestamp_seconds", drive=f"ACME_HD4000_{serial}")


def test_a_hung_a_garbled_and_a_vanished_drive_leave_the_others_current(host):
    for name, serial in {"sda": "HUNG", "sdb": "GARBLED", "sdc": "GONE", "sdd": "FINE"}.items():
        host.smartctl.plug(name, ata(serial))
    host.configure(timeout="2s")
    daemon = host.start().ready()
    assert set(daemon.scrape().states.values()) == {"active"}

    host.smartctl.script("sda", "sleep 600")
    host.smartctl.script("sdb", """echo '{"smart_status": {"passed": tr'""")
    host.smartctl.unplug("sdc")
    expected = {"HUNG": "unreadable", "GARBLED": "unreadable", "GONE": "missing", "FINE": "active"}
    before = daemon.when(lambda metrics: metrics.states == expected)

    host.smartctl.plug("sdd", ata("FINE", raw={5: 7}))
    after = daemon.when(
        lambda m: m.value("drive_reallocated_sectors", drive="ACME_HD4000_FINE") == 7
    )
    assert read_at(after, "FINE") > read_at(before, "FINE")
    assert read_at(after, "HUNG") == read_at(before, "HUNG")
    for name in ("drive_health_passed", "drive_failure_probability"):
        assert {sample.labels["drive"] for sample in after.all(name)} == {"ACME_HD4000_FINE"}

    host.smartctl.plug("sda", ata("HUNG"))
    daemon.when(lambda metrics: metrics.states["HUNG"] == "active")


def test_a_scrape_and_a_stop_do_not_wait_for_a_poll(host):
    host.smartctl.plug("sda", ata("A1"))
    host.configure(timeout="1h")
    daemon = host.start().ready()
    host.smartctl.script("sda", "echo $$ > draft.pid; mv draft.pid hung.pid; exec sleep 3600")
    pid_file = host.smartctl.folder / "hung.pid"
    eventually(pid_file.exists)
    pid = int(pid_file.read_text())

    assert daemon.scrape().states == {"A1": "active"}
    assert daemon.get("/healthz") == (200, b"ok\n")
    os.kill(pid, 0)  # The poll was hanging all the while.

    assert daemon.stop() == 0
    eventually(lambda: is_gone(pid))


def is_gone(pid):
    try:
        with open(f"/proc/{pid}/stat") as stat:  # noqa: PTH123
            return stat.read().split()[2] == "Z"
    except OSError:
        return True


def test_all_six_states_are_exported(host):
    for name in "abcdef":
        host.smartctl.plug(f"sd{name}", ata(name.upper()))
    host.once()
    host.smartctl.plug("sdb", STANDBY)
    host.smartctl.plug("sdc", message("Smartctl open device: /dev/sdc failed: No such device", 2))
    host.smartctl.unplug("sdd")
    host.smartctl.plug("sde", ata("E", passed=False))
    host.json("record", "replacement", "F")
    metrics = host.once()
    assert metrics.states == {
        "A": "active",
        "B": "asleep",
        "C": "unreadable",
        "D": "missing",
        "E": "failed",
        "F": "retired",
    }
    assert metrics.value("drive_health_passed", drive="ACME_HD4000_B") == 1
    assert metrics.value("drive_temperature_celsius", drive="ACME_HD4000_B") is None


def test_a_drive_s_own_text_stays_text(host):
    model = 'Evil"} 1\nup{a="[bold]\x1b[2J\\'
    host.smartctl.plug("sda", ata("$(reboot) \ud800", model=model))
    (info,) = host.once().all("drive_info")
    assert info.labels["model"] == 'Evil"} 1 up{a="[bold]\\x1b[2J\\'
    assert info.labels["drive"].replace("_", "").isalnum()
    shown = host.ask("status", info.labels["drive"]).stdout
    assert "[bold]\\x1b[2J" in shown
    assert "\x1b" not in shown
