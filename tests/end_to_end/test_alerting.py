import json
import subprocess

import pytest

from support.prometheus import scraping

pytestmark = pytest.mark.slow


def capture(data, name):
    return json.loads(next((data / "devices").rglob(name)).read_text())


def test_a_failing_drive_raises_its_alerts_in_prometheus_and_a_healthy_one_does_not(
    host, data, program
):
    prometheus, promtool = program("prometheus"), program("promtool")
    assert host.run("import", data / "backblaze/lifetimes.csv.gz").returncode == 0
    host.smartctl.plug("sda", capture(data, "smart-fail2.json"))
    host.smartctl.plug("sdb", capture(data, "HGST_HMS5C4040BLE640.json"))
    host.smartctl.plug("sdc", capture(data, "smart-scsi2.json"), type="scsi")
    host.smartctl.plug("nvme0", capture(data, "smart-nvme.json"), type="nvme")
    failing, healthy = "MSK423Y20S3HBC", "HMS5C4040BLE640_PL01234567890J"
    host.configure(interval="30m")
    daemon = host.start().ready()

    metrics = daemon.scrape()
    assert sorted(metrics.states.values()) == ["active", "active", "active", "failed"]
    assert set(metrics.plugins.values()) == {1}
    # The imported history stands behind the live drive, although the two spell its model apart.
    assert metrics.value("model_failures", model_key="HMS5C4040BLE640") == 27
    assert metrics.value("drive_estimate_info", drive=healthy, basis="blended") == 1
    assert 0.001 < metrics.value("drive_failure_probability", drive=healthy, horizon="365d") < 0.03
    check = subprocess.run(
        [promtool, "check", "metrics"], input=metrics.text, capture_output=True, text=True
    )
    assert (check.returncode, check.stdout, check.stderr) == (0, "", "")

    with scraping(prometheus, host.folder, daemon.address) as server:
        server.when_firing(
            {("DrivewardReplacementDue", failing), ("DrivewardDriveFailing", failing)}
        )
        assert host.run("record", "replacement", failing).returncode == 0
        server.when_firing(set())
    assert daemon.stop() == 0
