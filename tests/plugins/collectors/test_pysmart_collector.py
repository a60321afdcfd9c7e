import subprocess
import sys

import pytest

from driveward.plugin import NoReading, PluginError, UnavailableError
from driveward_plugins._formats.smartctl.document import Node
from driveward_plugins._formats.smartctl.parse import parse
from driveward_plugins._formats.smartctl.report import split_reports
from driveward_plugins._formats.smartctl.text import as_document
from driveward_plugins._host.smartctl_discovery import PollSettings
from driveward_plugins.collectors.pysmart._figures import PySmart, read_report
from driveward_plugins.collectors.pysmart._plugin import PySmartCollector
from support import reports
from support.smartctl import StandIn


@pytest.fixture
def old(host, monkeypatch):
    """A smartctl from before 7.0, first on the PATH."""
    old = StandIn(host.folder / "old")
    refusal = """[ "$1" = --json ] && echo '=======> UNRECOGNIZED OPTION: json' && exit 1\nfor """
    old.path.write_text(old.path.read_text().replace("for ", refusal, 1))
    monkeypatch.setenv("PATH", str(old.folder), prepend=":")
    return old


def plug(old, **scripts):
    for name, script in scripts.items():
        old.script(name, script)
    old.scan_with(printing("".join(f"/dev/{name} -d scsi # SCSI device\n" for name in scripts)))


def printing(text, status=0):
    return f"cat <<'END'\n{text}\nEND\nexit {status}"


@pytest.mark.slow
def test_it_takes_over_from_a_smartctl_without_json_which_stays_quiet(host, old):
    plug(old, sdx=printing(reports.ATA), sdy=printing(reports.SAS), sdz=printing(reports.NVME, 8))
    host.config.write_text('state_dir = "state"\n')
    metrics = host.once()
    assert metrics.states == {"007A1": "active", "S1": "active", "N1": "active"}
    assert metrics.value("drive_pending_sectors") == 8
    assert metrics.plugins["pysmart"] == 1
    assert "smartctl" not in metrics.plugins
    assert sorted(call[-3:] for call in old.calls if "/dev/" in call) == ["sdx", "sdy", "sdz"]


def test_where_json_works_it_stays_quiet(program, monkeypatch):
    monkeypatch.setenv("PATH", str(program("smartctl").parent))
    with pytest.raises(UnavailableError, match="not needed"):
        list(PySmartCollector(PollSettings()).collect())


def test_it_runs_with_any_smartctl_once_the_config_sets_a_key(host):
    plug(host.smartctl, sdx=printing(reports.ATA))
    reading, *_ = PySmartCollector(PollSettings(path=str(host.smartctl.path))).collect()
    assert reading.drive.model == "ST4000DM000-1F2168"


def test_without_the_package_it_says_what_to_install(old, monkeypatch):
    monkeypatch.setitem(sys.modules, "pySMART", None)
    with pytest.raises(PluginError, match=r"pip install 'driveward\[pysmart\]'") as raised:
        list(PySmartCollector(PollSettings()).collect())
    assert not isinstance(raised.value, UnavailableError), "that would keep it quiet"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("later", "asleep", "reason"),
    [
        ("sleep 600", False, "did not answer within 1 s"),
        (printing(reports.BANNER + "Device is in STANDBY mode, exit(2)", 2), True, "standby"),
        (printing(reports.BANNER + "Smartctl open device: /dev/x failed: Gone", 2), False, "Gone"),
        ("echo Bus error", False, "printed no report, but 'Bus error'"),
    ],
    ids=["hung", "asleep", "gone", "garbled"],
)
def test_a_drive_that_stops_answering_does_not_keep_its_pass(old, later, asleep, reason):
    plug(old, sg9=printing(reports.ATA))
    devices = [{"path": "/dev/sg9", "type": "cciss,2"}]
    polling = PySmartCollector(PollSettings(timeout="1s", devices=devices))
    first, *_ = polling.collect()
    plug(old, sg9=later)
    second, *_ = polling.collect()
    assert (first.device, first.health_passed) == ("/dev/sg9:cciss,2", True)
    assert isinstance(second, NoReading)
    assert second.asleep is asleep
    assert reason in second.reason
    assert [call for call in old.calls if "/dev/" in call] == [
        "--all -l background -l ssd -n standby -d cciss,2 /dev/sg9"
    ] * 2


def test_loading_it_leaves_the_process_as_it_was():
    check = (
        f"import logging, os; from {PySmart.__module__} import PySmart; PySmart();"
        "print(os.environ['LANG'], logging.getLoggerClass().__name__)"
    )
    run = subprocess.run([sys.executable, "-c", check], env={"LANG": "de_DE"}, capture_output=True)
    assert run.stdout == b"de_DE Logger\n"


def test_it_gives_the_same_readings_as_the_text_parser(data, caplog):
    caplog.set_level("DEBUG", "driveward")
    library, devices = PySmart(), data / "devices"
    replayed = [path for path in devices.glob("smartctl-replay/*/*.txt") if path.stem != "SOURCE"]
    own = [path for path in devices.rglob("*--all*") if path.stat().st_size > 500]
    assert len(replayed) == 32 < len(own)
    for path in replayed + own:
        (report,) = split_reports(path.read_text(errors="replace"))
        expected = parse(Node(as_document(report)), 0, device="d")
        assert parse(read_report(library, path.read_bytes()), 0, device="d") == expected, path
    (gave_up,) = (record.message for record in caplog.records if record.name == "driveward")
    assert "KINGSTON SA2000M8500G" in gave_up, "its thousands separator is in a code page"
