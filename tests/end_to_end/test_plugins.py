import re

import pytest

from support.smartctl import ata

pytestmark = pytest.mark.slow


def test_estimators_that_go_wrong_cost_only_their_own_output(host):
    faulty = ["Raises", "Hangs", "Dies", "Twice", "Undeclared", "Follower", "Circle", "Thief"]
    faulty.append("Absent")
    host.install(
        """
        import os, time
        M = Metric("extra_value", "A value.", ("k",))
        def estimator(body, **declared):
            return type("E", (Estimator,), {"estimate": lambda self, *_: body(), **declared})
        Raises = estimator(lambda: 1 / 0)
        Hangs = estimator(lambda: time.sleep(600))
        Dies = estimator(lambda: os._exit(3))
        Twice = estimator(lambda: Findings(series=[M.series([1, 2], k="a")]), metrics=(M,))
        Undeclared = estimator(lambda: Findings(series=[M.series(1, k="a")]))
        Follower = estimator(Findings, needs=("raises",))
        Circle = estimator(Findings, needs=("circle",))
        Thief = estimator(Findings, metrics=(Metric("driveward_drive_state", "Mine."),))
        Chatty = estimator(lambda: print("not a metric") or Findings())
        """,
        estimators={name.lower(): name for name in [*faulty, "Chatty"]},
    )
    host.configure('[estimators.hangs]\ndeadline = "1s"')
    host.smartctl.plug("sda", ata("A1"))
    metrics = host.once()
    failed = {name for name, success in metrics.plugins.items() if not success}
    assert failed == set(map(str.lower, faulty))
    assert metrics.plugins["chatty"] == 1
    assert metrics.value("drive_failure_probability", horizon="30d") > 0
    assert not metrics.all("extra_value")
    listed = host.run("plugins").stdout
    assert "circle -> circle" in listed
    assert "driveward_drive_state (by the core)" in listed


@pytest.mark.parametrize(
    "ending", ["raise RuntimeError('broke')", "time.sleep(600)", "yield 42", "sys.exit()"]
)
def test_a_collector_that_stops_halfway_keeps_what_it_read_and_loses_no_drive(host, ending):
    source = """
        import sys, time
        def reading(serial):
            drive = Drive(model="M1", serial=serial)
            return Reading(device=serial, drive=drive, health_passed=True)
        class Shelf(Collector):
            def collect(self):
                yield reading("FIRST")
                {}
                yield reading("SECOND")
        """
    host.configure('[collectors.shelf]\ndeadline = "1s"')
    host.smartctl.plug("sda", ata("OTHER"))
    host.install(source.format("pass"), collectors={"shelf": "Shelf"})
    host.once()
    host.install(source.format(ending), collectors={"shelf": "Shelf"})
    metrics = host.once()
    assert metrics.states == {"FIRST": "active", "SECOND": "unreadable", "OTHER": "active"}
    assert (metrics.plugins["shelf"], metrics.plugins["smartctl"]) == (0, 1)


def test_a_hung_collector_or_notifier_holds_up_neither_the_start_nor_later_rounds(host):
    host.install(
        """
        import time
        class Slow(Collector):
            def collect(self):
                time.sleep(3600)
        class Mute(Notifier):
            def notify(self, alerts):
                time.sleep(3600)
        """,
        collectors={"slow": "Slow"},
        notifiers={"mute": "Mute"},
    )
    host.configure('[collectors.slow]\ndeadline = "1h"\n[notifiers.mute]\ndeadline = "1h"')
    host.smartctl.plug("sda", ata("A1"))
    daemon = host.start().ready()
    host.smartctl.plug("sda", ata("A1", passed=False))
    daemon.when(lambda metrics: metrics.states == {"A1": "failed"})
    assert daemon.stop() == 0


def test_a_notifier_gets_the_alerts_and_its_own_settings(host):
    host.install(
        """
        from pathlib import Path
        class FileSettings(NotifierSettings):
            path: Path
        class File(Notifier):
            settings: FileSettings
            def notify(self, alerts):
                lines = [f"{a.name} {a.severity} {a.labels['serial']}" for a in alerts]
                self.settings.path.write_text("\\n".join(sorted(lines)))
        """,
        notifiers={"file": "File"},
    )
    host.smartctl.plug("sda", ata("BAD", passed=False))
    host.smartctl.plug("sdb", ata("GOOD"))
    assert "file" not in host.once().plugins, "it cannot run without its settings"
    host.configure(f'[notifiers.file]\npath = "{host.folder}/alerts"')
    assert host.once().plugins["file"] == 1
    assert (host.folder / "alerts").read_text().splitlines() == [
        "DrivewardDriveFailing critical BAD"
    ]


def test_a_package_that_cannot_be_imported_breaks_only_itself(host):
    host.install("import no_such_module", commands={"odd": "odd"}, collectors={"odd": "Odd"})
    assert re.search(r"odd +command +extra +broken", host.run("plugins").stdout)
    result = host.run("odd")
    assert (result.returncode, "no_such_module" in result.stderr) == (1, True)
    assert host.run("check-config").returncode == 0
    assert host.once().plugins["odd"] == 0


def test_an_absent_tool_is_quiet_unless_the_config_names_its_collector(host):
    host.install(
        """
        class Tool(Collector):
            def collect(self):
                raise UnavailableError("no such tool")
        """,
        collectors={"tool": "Tool"},
    )
    assert "tool" not in host.once().plugins
    host.configure("[collectors.tool]")
    assert host.once().plugins["tool"] == 0


def test_a_file_that_breaks_under_a_running_daemon_costs_only_the_estimator_that_names_it(host):
    tree = host.write("tree.dft", "toplevel A; A lambda=1e-6;")
    host.configure(f'[[estimators.fault_tree.trees]]\nname = "a"\nfile = "{tree}"')
    daemon = host.start().ready()
    tree.write_text("toplevel")
    host.smartctl.plug("sda", ata("A"))
    plugins = daemon.when(lambda metrics: not metrics.plugins["fault_tree"]).plugins
    assert [name for name, success in plugins.items() if not success] == ["fault_tree"]
