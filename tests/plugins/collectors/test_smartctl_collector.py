import json
import os
import shlex
import subprocess

import pytest

from driveward.plugin import Checkpoint, NoReading, PluginError, Reading, UnavailableError
from driveward_plugins.collectors.smartctl._plugin import SmartctlCollector, SmartctlSettings
from support.smartctl import STANDBY, ata, message

REPORT = "--json -i -H -c -A -l error -l selftest -l ssd"


def collector(host, **settings):
    roots = {"dev_root": host.folder / "dev", "sys_root": host.folder / "sys"}
    return SmartctlCollector(SmartctlSettings(path=str(host.smartctl.path), **roots, **settings))


def by_device(polls):
    return {poll.device: poll for poll in polls if not isinstance(poll, Checkpoint)}


def test_each_drive_is_asked_once_with_its_type_known_and_is_not_woken(host):
    host.write("sys/block/sda/device/vendor", "ATA     \n")
    host.write("sys/block/sdb/device/vendor", "SEAGATE \n")
    for name, scanned in {"sda": "scsi", "sdb": "scsi", "nvme0": "nvme"}.items():
        host.smartctl.plug(name, ata(name), type=scanned)
    assert len(list(collector(host).collect())) == 3
    assert sorted(host.smartctl.calls) == [
        "--json --scan",
        f"{REPORT} -n standby,3 -d nvme /dev/nvme0",
        f"{REPORT} -n standby,3 -d sat /dev/sda",
        f"{REPORT} -n standby,3 /dev/sdb",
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


def link(host, name, target):
    path = host.folder / "dev/disk" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.symlink_to(f"../../{target}")


def asked(host):
    """What came after the options that every poll has."""
    return sorted(call.partition("standby,3 ")[2] for call in host.smartctl.calls if "-A" in call)


def test_drives_behind_a_megaraid_have_names_of_their_own_and_its_volume_is_no_drive(host):
    link(host, "by-path/pci-1-ata-2", "sda")
    link(host, "by-path/pci-3-nvme-1", "nvme0n1")
    host.write("sys/block/sdb/device/vendor", "DELL    \n")
    host.write("sys/block/sdb/device/model", "PERC H730P Mini \n")
    host.smartctl.scan_finds(
        ("/dev/sda", "scsi"),
        ("/dev/sdb", "scsi"),
        ("/dev/nvme0", "nvme"),
        ("/dev/bus/0", "megaraid,3"),
        ("/dev/bus/0", "sat+megaraid,4"),
    )
    assert {poll.device: poll.location for poll in collector(host).collect()} == {
        "/dev/sda": "pci-1-ata-2",
        "/dev/nvme0": "pci-3-nvme-1",
        "/dev/bus/0:megaraid,3": "",
        "/dev/bus/0:megaraid,4": "",
    }


def test_the_config_adds_devices_and_corrects_types(host):
    link(host, "by-id/usb-ACME_1-0:0", "sdb")
    for name in ("sda", "sdb", "twa0"):
        host.smartctl.plug(name, ata(name))
    host.smartctl.scan_finds(("/dev/sda", "scsi"), ("/dev/sdb", "scsi"))
    devices = [
        {"path": "/dev/sda", "type": "cciss,0-1"},
        {"path": "/dev/disk/by-id/usb-ACME_1-0:0", "type": "sat,12"},
        {"path": "/dev/twa0", "type": "3ware,5"},
    ]
    polls = by_device(collector(host, devices=devices).collect())
    assert sorted(polls) == [
        "/dev/sda:cciss,0",
        "/dev/sda:cciss,1",
        "/dev/sdb",
        "/dev/twa0:3ware,5",
    ]
    assert asked(host) == [
        "-d 3ware,5 /dev/twa0",
        "-d cciss,0 /dev/sda",
        "-d cciss,1 /dev/sda",
        "-d sat,12 /dev/sdb",
    ]


@pytest.mark.parametrize(
    ("device", "fix"),
    [
        ('path = "--smart=off"', "full path"),
        ('path = "/dev/sda", type = "sat; reboot"', "a type for smartctl's -d"),
        ('path = "/dev/sda", type = "cciss,7-0"', "lower number"),
        ('path = "/dev/sda", type = "jmb39x,0"', "only reads"),
    ],
)
def test_a_bad_device_in_the_config_is_refused_with_the_fix(host, device, fix):
    host.configure(f"devices = [{{ {device} }}]")
    assert fix in host.refusal("check-config")


@pytest.mark.parametrize(
    ("patterns", "left"),
    [
        ({"include": ["/dev/sd*"]}, ["/dev/sda", "/dev/sdb"]),
        ({"include": ["sd?"], "exclude": ["/dev/disk/by-id/usb-*"]}, ["/dev/sda"]),
        ({"exclude": ["sd*", "*:megaraid,1"]}, ["/dev/bus/0:megaraid,2"]),
    ],
)
def test_patterns_choose_among_the_scanned_devices(host, patterns, left):
    link(host, "by-id/usb-ACME_1-0:0", "sdb")
    behind = [("/dev/bus/0", f"megaraid,{number}") for number in (1, 2)]
    host.smartctl.scan_finds(("/dev/sda", "scsi"), ("/dev/sdb", "scsi"), *behind)
    assert sorted(by_device(collector(host, **patterns).collect())) == left
    assert len(asked(host)) == len(left)


@pytest.mark.parametrize(
    ("first", "state", "calls", "read"),
    [
        (ata("A"), "running", ["sda"], ["sda", "sdb"]),
        (ata("A"), "offline", ["sdb"], ["sda", "sdb"]),
        (STANDBY, "running", ["sda"], []),
        (message("No such device", 2), "running", ["sda", "sdb"], ["sdb"]),
        (message("Device is in SLEEP mode, exit(3)", 3), "running", ["sda", "sdb"], ["sdb"]),
    ],
)
def test_a_multipath_drive_is_asked_by_one_path_that_works(host, first, state, calls, read):
    host.write("sys/block/dm-0/dm/uuid", "mpath-35000c500a1\n")
    host.write("sys/block/sda/device/state", state)
    for name, document in {"sda": first, "sdb": ata("A")}.items():
        host.write(f"sys/block/{name}/holders/dm-0", "")
        host.smartctl.plug(name, document, type="scsi")
    polls = by_device(collector(host).collect())
    assert asked(host) == [f"/dev/{name}" for name in calls]
    assert sorted(polls) == ["/dev/sda", "/dev/sdb"]
    assert sorted(name[5:] for name in polls if isinstance(polls[name], Reading)) == read


def test_two_disks_under_one_logical_volume_are_both_asked(host):
    host.write("sys/block/dm-0/dm/uuid", "LVM-abc\n")
    for name in ("sda", "sdb"):
        host.write(f"sys/block/{name}/holders/dm-0", "")
        host.smartctl.plug(name, ata(name))
    assert {poll.drive.serial for poll in collector(host).collect()} == {"sda", "sdb"}


@pytest.fixture
def sudo(host, monkeypatch):
    def install(script):
        host.write("path/sudo", f"#!/bin/sh\n{script}").chmod(0o755)
        monkeypatch.setenv("PATH", str(host.folder / "path"), prepend=os.pathsep)

    return install


@pytest.mark.slow
def test_under_sudo_a_hung_poll_times_out_although_it_may_not_be_killed(host, sudo, monkeypatch):
    def refuse(*_):
        raise PermissionError

    sudo('[ "$1" = -n ] && shift && exec "$@"')
    host.smartctl.script("sda", "exec sleep 600")
    host.smartctl.plug("sdb", ata("B"))
    polling = collector(host, sudo=True, timeout="1s")
    with monkeypatch.context() as owned_by_root:
        owned_by_root.setattr(os, "killpg", refuse)
        first, second = by_device(polling.collect()), by_device(polling.collect())
    polling.close()
    assert "did not answer within 1 s" in first["/dev/sda"].reason
    assert "still stuck" in second["/dev/sda"].reason
    assert second["/dev/sdb"].health_passed


def test_sudo_s_refusal_is_passed_on(host, sudo):
    sudo("echo 'sudo: a password is required' >&2; exit 1")
    with pytest.raises(PluginError, match="a password is required"):
        list(collector(host, sudo=True).collect())


def test_polls_run_side_by_side_up_to_the_limit(host):
    # Each waits for a partner, so one at a time would never finish.
    meet = "touch on.$$ seen.$$; until [ $(ls seen.* | wc -l) -ge 2 ]; do sleep 0.02; done"
    for number in range(6):
        host.smartctl.script(
            f"sd{number}", f"{meet}; sleep 0.1; echo on.* | wc -w >> crowd; rm on.$$"
        )
    polls = list(collector(host, parallel=2).collect())
    assert ["printed nothing" in poll.reason for poll in polls] == [True] * 6
    assert max(map(int, (host.smartctl.folder / "crowd").read_text().split())) == 2


@pytest.mark.slow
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


@pytest.mark.slow
def test_no_second_poll_starts_on_a_drive_whose_first_cannot_be_killed(host, monkeypatch):
    host.smartctl.script("sda", "exec sleep 600")
    polling = collector(host, timeout="1s")
    with monkeypatch.context() as stuck_in_the_kernel:
        stuck_in_the_kernel.setattr(os, "killpg", lambda *_: None)
        list(polling.collect())
        (second,) = polling.collect()
    polling.close()
    assert "still stuck" in second.reason
    assert sum(call.endswith("/dev/sda") for call in host.smartctl.calls) == 1


def test_a_round_that_is_cut_short_leaves_no_pipe_open(host):
    host.smartctl.plug("sda", ata("A"))
    host.smartctl.script("sdb", "exec sleep 600")
    before = os.listdir("/proc/self/fd")  # noqa: PTH208
    polling = collector(host)
    polls = polling.collect()
    assert next(polls).device == "/dev/sda"
    polling.close()
    assert list(polls) == []
    assert set(os.listdir("/proc/self/fd")) <= set(before)  # noqa: PTH208


def test_when_the_scan_fails_the_known_drives_are_still_read_and_the_fault_is_shown(host):
    host.smartctl.plug("sda", ata("A"))
    polling = collector(host)
    list(polling.collect())
    host.smartctl.scan_with("echo oops")
    polls = polling.collect()
    assert next(polls).drive.serial == "A"
    with pytest.raises(PluginError, match='--scan" printed no JSON'):
        next(polls)


def test_an_absent_smartctl_says_how_to_get_it(host):
    host.smartctl.path.unlink()
    with pytest.raises(UnavailableError, match="install smartmontools"):
        list(collector(host).collect())
