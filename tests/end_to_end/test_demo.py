import pytest

from support.host import eventually
from support.smartctl import ata

pytestmark = pytest.mark.slow


def test_the_demo_serves_a_fleet_that_is_labelled_as_simulated_and_reads_no_drive(host):
    host.smartctl.plug("sda", ata("REAL"))
    host.configure('[collectors.demo]\ninterval = "1s"')
    daemon = host.start("demo").ready()
    eventually(lambda: "Ctrl-C" in daemon.log)
    assert "SIMULATED" in daemon.log
    assert f"The page:    {daemon.url}/\n" in daemon.log
    metrics = daemon.when(lambda metrics: "missing" in metrics.states.values())

    assert set(metrics.states.values()) == {"active", "asleep", "unreadable", "missing", "failed"}
    assert {info.labels["kind"] for info in metrics.all("drive_info")} == {"hdd", "ssd", "nvme"}
    assert all(serial.startswith("SIM") for serial in metrics.states)
    assert len(metrics.all("drive_simulated")) == len(metrics.states)
    assert {s.labels["basis"] for s in metrics.all("model_info")} == {"fleet", "blended", "generic"}
    assert set(metrics.plugins.values()) == {1}
    assert not (host.smartctl.folder / "calls").exists()
    assert not host.state_dir.exists()
    assert daemon.stop() == 0


def test_the_demo_keeps_out_of_a_real_store(host):
    host.once()
    assert "holds a real store" in host.refusal("demo", "--state-dir", host.state_dir)
