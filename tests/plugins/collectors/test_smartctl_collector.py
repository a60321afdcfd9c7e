import json
import shlex
import subprocess

import pytest

from driveward.plugin import NoReading, PluginError, Reading, UnavailableError
from driveward_plugins.collectors import _processes
from driveward_plugins.collectors.smartctl._discovery import read_scan
from driveward_plugins.collectors.smartctl._plugin import SmartctlCollector, SmartctlSettings
from support.smartctl import ata


def collector(host, **settings):
    roots = {"dev_root": host.folder / "dev", "sys_root": host.folder / "sys"}
    return SmartctlCollector(SmartctlSettings(path=str(host.smartctl.path), **roots, **settings))


def by_device(polls):
    return {poll.device: poll for poll in polls}


def test_each_drive_is_asked_once_with_its_type_known_and_is_not_woken(host):
    host.write("sys/block/sda/device/vendor", "ATA     \n")
    host.write("sys/block/sdb/device/vendor", "SEAGATE \n")
    for name, scanned in {"sda": "scsi", "sdb": "scsi", "nvme0": "nvme"}.items():
        host.smartctl.plug(name, ata(name), type=scanned)
    assert len(list(collector(host).collect())) == 3
    assert sorted(host.smartctl.calls) == [
        "--json --scan",
        "--json -i -H -A -l error -n standby,3 -d nvme /dev/nvme0",
        "--json -i -H -A -l error -n standby,3 -d sat /dev/sda",
        "--json -i -H -A -l error -n standby,3 /dev/sdb",
    ]
    list(collector(host, wake=True).collect())
    assert "standby" not in host.smartctl.calls[-1]


def test_the_real_smartctl_accepts_those_arguments(host, program):
    host.smartctl.plug("sda", ata("A"))
    list(collector(host).collect())
    *options, _ = shlex.split(host.smartctl.calls[-1])
    run = subprocess.run(
        [program("smartctl"), *options, host.folder / "absent"], capture_output=True
    )
    assert run.returncode == 2, "1 would mean that the command line did not parse"
    assert "No such device" in json.loads(run.stdout)["smartctl"]["messages"][0]["string"]


def test_the_real_smartctl_s_replay_comes_through_the_whole_collector(host, data, program):
    dump = next((data / "devices/smartctl-replay").rglob("WDC_WD20EARS*.dump"))
    host.smartctl.script(
        "sda", f"{program('smartctl')} -j -i -H -c -A - < {shlex.quote(str(dump))}"
    )
    (reading,) = collector(host).collect()
    assert (reading.drive.serial, reading.health_passed) == ("WD-WMAZA0075739", False)


def test_drives_behind_one_controller_have_names_and_slots_of_their_own(tmp_path):
    (tmp_path / "disk/by-path").mkdir(parents=True)
    (tmp_path / "disk/by-path/pci-1-ata-2").symlink_to("../../sda")
    (tmp_path / "disk/by-path/pci-3-nvme-1").symlink_to("../../nvme0n1")
    listed = [("/dev/sda", "sat"), ("/dev/nvme0", "nvme"), ("/dev/bus/0", "megaraid,3")]
    scan = json.dumps({"devices": [{"name": name, "type": kind} for name, kind in listed]})
    assert [
        (d.name, d.location) for d in read_scan(scan.encode(), dev_root=tmp_path, sys_root=tmp_path)
    ] == [
        ("/dev/sda", "pci-1-ata-2"),
        ("/dev/nvme0", "pci-3-nvme-1"),
        ("/dev/bus/0:megaraid,3", ""),
    ]


def test_polls_run_side_by_side_up_to_the_limit(host):
    # Each waits for a partner, so one at a time would never finish.
    meet = "touch on.$$ seen.$$; until [ $(ls seen.* | wc -l) -ge 2 ]; do sleep 0.02; done"
    for number in range(6):
        host.smartctl.script(
            f"sd{number}", f"{meet}; sleep 0.1; ls on.* | wc -l >> crowd; rm on.$$"
        )
    polls = list(collector(host, parallel=2).collect())
    assert ["printed nothing" in poll.reason for poll in polls] == [True] * 6
    assert max(map(int, (host.smartctl.folder / "crowd").read_text().split())) == 2


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("sleep 600", "did not answer within 2 s"),
        ("exec sleep 600 >&- 2>&-", "did not answer within 2 s"),
        ("kill -SEGV $$", "was killed by signal 11"),
        ("yes", "printed more than 4 MiB"),
    ],
)
def test_a_poll_that_goes_wrong_costs_only_its_drive(host, script, cause):
    host.smartctl.script("sda", script)
    host.smartctl.plug("sdb", ata("B"))
    polls = by_device(collector(host, timeout="2s", parallel=1).collect())
    assert polls["/dev/sda"] == NoReading(device="/dev/sda", reason=f"smartctl {cause}")
    assert isinstance(polls["/dev/sdb"], Reading)


def test_no_second_poll_starts_on_a_drive_whose_first_cannot_be_killed(host, monkeypatch):
    host.smartctl.script("sda", "exec sleep 600")
    polling = collector(host, timeout="1s")
    with monkeypatch.context() as stuck_in_the_kernel:
        stuck_in_the_kernel.setattr(_processes, "_kill", lambda process: None)
        list(polling.collect())
        (second,) = polling.collect()
    polling.close()
    assert "still stuck" in second.reason
    assert sum(call.endswith("/dev/sda") for call in host.smartctl.calls) == 1


def test_when_the_scan_fails_the_known_drives_are_still_read_and_the_fault_is_shown(host):
    host.smartctl.plug("sda", ata("A"))
    polling = collector(host)
    list(polling.collect())
    host.smartctl.scan_with("echo oops")
    polls = polling.collect()
    assert next(polls).drive.serial == "A"
    with pytest.raises(PluginError, match="--scan` printed no JSON"):
        next(polls)


def test_an_absent_smartctl_says_how_to_get_it(host):
    host.smartctl.path.unlink()
    with pytest.raises(UnavailableError, match="install smartmontools"):
        list(collector(host).collect())
