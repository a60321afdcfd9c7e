import gzip
import os
import re
import signal
import socket
import subprocess

import pytest

from support.host import eventually
from support.paths import DRIVEWARD
from support.smartctl import ata

pytestmark = pytest.mark.slow


def test_history_survives_a_restart_and_a_renamed_drive_is_the_same_drive(host):
    host.smartctl.plug("sda", ata("A1", hours=500, raw={5: 1}))
    host.smartctl.plug("sdb", ata("B2", hours=900))
    first = host.start().ready()
    host.json("record", "failure", "B2", "--note", "ticket 7")
    first.when(lambda metrics: metrics.states["B2"] == "failed")
    (before,) = host.json("status", "A1")
    assert first.stop() == 0

    host.smartctl.plug("sda", ata("B2", hours=901))
    host.smartctl.plug("sdq", ata("A1", hours=501, raw={5: 4}))
    host.smartctl.unplug("sdb")
    metrics = host.start().ready().scrape()

    assert metrics.states == {"A1": "active", "B2": "failed"}
    assert metrics.value("drive_info", drive=before["drive"], device="/dev/sdq") == 1
    (after,) = host.json("status", "sdq")
    assert after["watched_since"] == before["watched_since"]
    assert [value for _, value in after["history"]["reallocated_sectors"]] == [1, 4]
    assert host.json("status", "B2")[0]["events"][0]["note"] == "ticket 7"


def test_a_drive_that_is_plugged_in_is_found_and_commands_work_meanwhile(host):
    daemon = host.start().ready()
    host.smartctl.plug("sda", ata("NEW"))
    daemon.when(lambda metrics: metrics.states == {"NEW": "active"})
    table = host.write("old.csv", "serial,model,exit_hours,failed\nOLD,ACME HD4000,9000,1\n")
    host.json("import", table)
    metrics = daemon.when(lambda m: m.value("model_failures", model_key="ACME HD4000") == 1)
    assert metrics.states == {"NEW": "active"}


def test_a_state_directory_has_one_daemon_until_that_dies(host):
    first = host.start().ready()
    second = host.run("run")
    assert second.returncode == 2
    assert f"another daemon (process {first.process.pid})" in second.stderr
    first.process.kill()
    first.process.wait()
    assert host.once().plugins["smartctl"] == 1


def test_it_is_healthy_at_once_but_ready_only_after_its_first_round(host):
    host.smartctl.plug("sda", ata("A1"))
    host.once()
    host.smartctl.plug("sdb", ata("A1", passed=False))
    host.smartctl.script("sda", "until [ -e go ]; do sleep 0.1; done; exec sh devices/sdb")
    host.smartctl.unplug("sdb")
    host.configure(interval="30m", timeout="5m")
    daemon = host.start()
    assert daemon.get("/healthz")[0] == 200
    assert daemon.get("/readyz")[0] == 503
    assert daemon.scrape().states == {}, "the last run's `active` must not pass as current"
    (host.smartctl.folder / "go").touch()
    assert daemon.ready().scrape().states == {"A1": "failed"}

    packed = daemon.get("/metrics", **{"Accept-Encoding": "gzip"})[1]
    assert b"driveward_drive_info" in gzip.decompress(packed)
    assert daemon.get("/nothing")[0] == 404


def test_sighup_takes_a_good_config_and_keeps_the_old_one_over_a_bad(host):
    host.smartctl.plug("sda", ata("A1", hours=20_000))
    daemon = host.start().ready()
    assert not daemon.scrape().all("drive_replace_by_timestamp_seconds")

    host.configure('[estimators.replacement]\nservice_life = "3y"')
    daemon.process.send_signal(signal.SIGHUP)
    daemon.when(lambda metrics: metrics.all("drive_replace_by_timestamp_seconds"))

    host.configure('[estimators.replacement]\nservice_lfe = "9y"')
    daemon.process.send_signal(signal.SIGHUP)
    daemon.when(lambda metrics: metrics.value("config_reload_success") == 0)
    assert "did you mean service_life?" in daemon.log
    host.smartctl.plug("sdb", ata("B2"))
    daemon.when(lambda metrics: len(metrics.all("drive_replace_by_timestamp_seconds")) == 2)

    host.configure("enabled = false")
    daemon.process.send_signal(signal.SIGHUP)
    metrics = daemon.when(lambda metrics: set(metrics.states.values()) == {"unreadable"})
    assert metrics.value("config_reload_success") == 1
    assert "smartctl" not in metrics.plugins


def test_systemd_hears_of_readiness_reloads_life_and_the_stop(host):
    host.smartctl.plug("sda", ata("A1"))
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(host.folder / "n"))
        systemd.settimeout(60)

        def hear(word):
            eventually(lambda: word in systemd.recv(999).decode().split("\n"))

        daemon = host.start(NOTIFY_SOCKET=str(host.folder / "n"), WATCHDOG_USEC="2000000")
        hear("READY=1")
        assert daemon.scrape().states == {"A1": "active"}
        hear("WATCHDOG=1")
        daemon.process.send_signal(signal.SIGHUP)
        hear("RELOADING=1")
        hear("READY=1")
        daemon.process.send_signal(signal.SIGTERM)
        hear("STOPPING=1")
    assert daemon.process.wait(30) == 0


def test_metrics_go_on_where_the_report_cannot_be_saved_and_the_api_says_so(host):
    host.configure("[estimators.durability]\nenabled = false")
    daemon = host.start().ready()
    assert {"spares", "replacements"} & set(daemon.api("status")["tables"]) == {"spares"}
    (host.state_dir / "report.db.new").mkdir()
    host.smartctl.plug("sda", ata("A1"))
    daemon.when(lambda metrics: metrics.states == {"A1": "active"})
    status = daemon.api("status")
    assert status["stale"]
    assert "cannot write" in status["faults"]["report"]


def test_a_port_in_use_is_a_clear_error(host):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = host.run("run", "--listen", f"127.0.0.1:{taken.getsockname()[1]}")
    assert result.returncode == 2
    assert "Address already in use" in result.stderr
    assert "Traceback" not in result.stderr


def test_the_daemon_itself_never_loads_numpy(host):
    host.smartctl.plug("sda", ata("A1"))
    daemon = host.start().ready()
    assert daemon.scrape().all("drive_failure_probability")
    assert daemon.api("models")["items"]
    with open(f"/proc/{daemon.process.pid}/maps") as maps:  # noqa: PTH123
        assert "numpy" not in maps.read()


def test_help_and_the_status_of_a_running_daemon_load_neither_pydantic_nor_a_plugin(host):
    host.smartctl.plug("sda", ata("A"))
    host.configure(interval="1h")
    host.start().ready()
    host.env["PYTHONVERBOSE"] = "1"
    shown = subprocess.run(
        [DRIVEWARD, "--help"], env=os.environ | host.env, capture_output=True, text=True
    )
    assert "Show the replacement calendar" in shown.stdout

    def is_light(result):
        assert result.returncode == 0
        return not re.search(r"import '(pydantic|[\w.]*\._plugin|[\w.]*\._command)'", result.stderr)

    assert is_light(shown)
    eventually(lambda: is_light(host.run("status")))  # Once the last collector has had its round.
