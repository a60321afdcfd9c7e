import json
import subprocess

import pytest

from driveward._metrics.exposition import render
from driveward._metrics.samples import expand
from driveward.plugin import Series
from driveward_plugins.collectors.smartctl._plugin import SmartctlCollector, SmartctlSettings
from support.host import Metrics
from support.smartctl import STANDBY, ata, attribute, message, nvme


@pytest.fixture
def scrape(host):
    settings = SmartctlSettings(
        path=str(host.smartctl.path), sys_root=host.folder, exporter_metrics=True
    )
    collector = SmartctlCollector(settings)

    def scrape():
        series = [each for each in collector.collect() if isinstance(each, Series)]
        return Metrics(render(expand(series, collector.metrics)).decode())

    return scrape


@pytest.mark.slow
def test_the_daemon_serves_them_beside_its_own(host):
    host.smartctl.plug("nvme0", nvme("N", data_units_written=10), type="nvme")
    host.configure("exporter_metrics = true")
    metrics = host.once()
    assert metrics.value("smartctl_device_bytes_written", device="nvme0") == 5_120_000
    assert metrics.value("smartctl_device_percentage_used") == 3
    assert metrics.value("drive_wear_used_ratio") == 0.03


def test_names_and_labels_are_the_exporter_s(host, scrape):
    packed = attribute(188, "Command_Timeout", 0x1_0002_0003)
    packed["flags"] = {"string": "-O--CK ", "updated_online": True, "auto_keep": True}
    document = ata("A", ata_smart_attributes={"table": [packed]}, json_format_version=[1, 0])
    document["smartctl"] |= {"version": [7, 3], "svn_revision": "5338", "build_info": "(local)"}
    host.smartctl.plug("0", document)
    host.smartctl.scan_finds(("/dev/bus/0", "megaraid,3"))
    served = scrape()
    theirs = Metrics(
        "smartctl_devices 1\n"
        'smartctl_version{build_info="(local)",json_format_version="1.0",'
        'smartctl_version="7.3",svn_revision="5338"} 1\n'
        'smartctl_device_power_on_seconds{device="bus_0_megaraid_3"} 3.6e+07\n'
        'smartctl_device_temperature{device="bus_0_megaraid_3",temperature_type="current"} 33\n'
        'smartctl_device_attribute{attribute_flags_long="updated_online,auto_keep",'
        'attribute_flags_short="-O--CK",attribute_id="188",attribute_name="Command_Timeout",'
        'attribute_value_type="raw",device="bus_0_megaraid_3"} 4.295098371e+09\n'
    )
    assert [sample for sample in theirs.samples if sample not in served.samples] == []


def test_a_drive_keeps_its_status_asleep_and_loses_it_when_it_stops_opening(host, scrape):
    seen = []
    for document in (ata("A"), STANDBY, message("Smartctl open device failed", 2), STANDBY):
        host.smartctl.plug("sda", document)
        metrics = scrape()
        names = ("smart_status", "smartctl_exit_status", "temperature")
        seen.append([metrics.value(f"smartctl_device_{name}") for name in names])
    assert seen == [[1, 0, 33], [1, 3, None], [None, 2, None], [None, 3, None]]


def test_garbled_drives_and_repeated_attributes_do_not_break_the_page(host, scrape):
    host.smartctl.script("sda", "echo '{oops'")
    host.smartctl.script("sdb", "echo '{}'")
    twice = {"table": [attribute(5, 'Odd\n"name', 1), attribute(5, 'Odd "name', 1), 7]}
    host.smartctl.plug("sdc", ata("C", ata_smart_attributes=twice, temperature={"a b": [], "": 1}))
    metrics = scrape()
    assert metrics.value("smartctl_devices") == 3
    assert [s.labels["device"] for s in metrics.all("smartctl_device_smart_status")] == ["sdc"]
    assert metrics.value("smartctl_device_attribute", attribute_value_type="raw") == 1


@pytest.mark.slow
def test_the_exporter_s_own_test_drives_give_every_metric(host, scrape, data, program):
    paths = sorted(data.glob("devices/smartctl-json/*smartctl_exporter/*.json"))
    paths = [path for path in paths if not path.name.startswith(("sat-", "nvme-"))]
    for number, path in enumerate(paths):
        host.smartctl.script(f"sd{number}", f"cat '{path}'")
    metrics = scrape()
    assert [m.name for m in SmartctlCollector.metrics if not metrics.all(m.name)] == []
    for number, path in enumerate(paths):
        document, device = json.loads(path.read_text()), f"sd{number}"
        (info,) = metrics.all("smartctl_device", device=device)
        assert info.labels["model_family"] == document.get("model_family", "unknown")
        assert info.labels["interface"] == document["device"]["type"]
        raws = metrics.all("smartctl_device_attribute", device=device, attribute_value_type="raw")
        table = document.get("ata_smart_attributes", {"table": []})["table"]
        assert [raw.value for raw in raws] == [float(row["raw"]["value"]) for row in table]
    check = [program("promtool"), "check", "metrics"]
    run = subprocess.run(check, input=metrics.text, capture_output=True, text=True)
    assert run.returncode in (0, 3), "3 is for names that break the conventions, as these do"
