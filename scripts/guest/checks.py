"""What must hold of the installed service. run.sh runs this inside its guest, as root."""

import json
import os
import shutil
import sqlite3
import sys
import time
import traceback
from contextlib import closing
from pathlib import Path

from machine import HOST_PORT, HUB_PORT, attempt, by, disk, expect, metric, run, show, write
from manual import follows_the_manual
from power_cuts import outlasts_power_cuts
from volumes import (
    follows_btrfs,
    follows_lvm_raid_through_dm_crypt,
    follows_zfs,
    runs_a_scheduled_self_test,
)

INSTALL = "/srv/driveward/deploy/install.sh"
# Compiling every module of scipy would take most of the run.
UPGRADE = f"PIP_COMPILE=0 {INSTALL} --wheels /srv/wheels"
DROP_IN = "/etc/systemd/system/{}.service.d/checks.conf"
SERVICES = ("driveward", "driveward-hub")
STORE = "/var/lib/driveward/driveward.db"
BAD_SECTOR = 40_000
PCI_COMMAND, BUS_MASTER = 4, 0x04
SERIALS = {"SATA-KEPT", "SATA-DROPPED", "SATA-SCRATCHED", "SATA-DYING", "NVME-GOOD", "NVME-WORN"}
SERIALS |= {"SATA-LEFT", "SATA-RIGHT"}

# Run inside the service's sandbox, it does to devices what zpool and storcli do, and a little more.
PROBE = """
import errno, json, os, re, stat
def opens(path, flags):
    try:
        os.close(os.open(path, flags))
    except OSError as error:
        return errno.errorcode[error.errno]
    return "opens"
node = "/dev/megaraid_probe"
major = re.search(r"(\\d+) megaraid_sas_ioctl", open("/proc/devices").read())[1]
os.mknod(node, stat.S_IFCHR | 0o600, os.makedev(int(major), 0))
found = {"megaraid": opens(node, os.O_RDWR), "zfs": opens("/dev/zfs", os.O_RDWR)}
found["write a disk"] = opens("/dev/sda", os.O_WRONLY)
found["write /etc"] = opens("/etc/hosts", os.O_WRONLY)
found["systemctl"] = os.system("systemctl is-active driveward") == 0
json.dump(found, open("/var/lib/driveward/probe.json", "w"))
"""
# Run before each start, it makes any release but one migrate the store and fail.
BAD_VERSION = """
import os, sqlite3, sys
if os.path.realpath("/opt/driveward/bin") != "{old}":
    store = sqlite3.connect(os.environ["STATE_DIRECTORY"] + "/driveward.db")
    store.execute("PRAGMA user_version = 999")
    sys.exit(1)
"""
CREDENTIAL = "[Service]\nLoadCredential=token:/etc/driveward/token\n"


def states(port=HOST_PORT):
    return by("serial", "state", metric("drive_state", port))


def failing_plugins(port=HOST_PORT):
    return {each["plugin"] for each in metric("plugin_success", port) if each["value"] == "0"}


def members():
    return by("serial", "state", metric("array_member_info"))


def reads_sata_and_nvme_from_boot():
    assert (show("driveward", "ActiveState"), show("driveward", "NRestarts")) == ("active", "0")
    expect(lambda: set(by("serial", "value", metric("drive_temperature_celsius"))), SERIALS)
    assert by("serial", "value", metric("drive_health_passed")) == {
        serial: "0" if serial == "NVME-WORN" else "1" for serial in SERIALS
    }
    status = run("driveward status")
    print(status)
    assert all(serial in status for serial in SERIALS)


def shows_the_nvme_critical_warning():
    warnings = by("serial", "value", metric("drive_critical_warning"))
    assert warnings == {"NVME-GOOD": "0", "NVME-WORN": "4"}, warnings
    assert states()["NVME-WORN"] == "failed"


def ties_a_failed_md_member_to_its_drive():
    serials = ["SATA-KEPT", "SATA-DROPPED", "NVME-GOOD"]
    disks = " ".join(map(disk, serials))
    run(f"mdadm --create /dev/md0 --run --assume-clean --level=1 --raid-devices=3 {disks}")
    expect(members, dict.fromkeys(serials, "active"))
    run(f"mdadm /dev/md0 --fail {disk('SATA-DROPPED')}")
    expect(members, {"SATA-KEPT": "active", "SATA-DROPPED": "failed", "NVME-GOOD": "active"})
    assert [each["state"] for each in metric("array_state")] == ["degraded"]
    assert [states()[serial] for serial in serials] == ["active", "failed", "active"]


def counts_a_read_error_from_the_journal():
    def complaints():
        return {e["serial"] for e in metric("drive_kernel_errors_total") if e["value"] != "0"}

    assert not complaints()
    read = f"dd if={disk('SATA-SCRATCHED')} of=/dev/null iflag=direct skip={BAD_SECTOR} count=1"
    assert "Input/output error" in attempt(read).stdout
    expect(complaints, {"SATA-SCRATCHED"})
    print(*metric("drive_kernel_errors_total"), sep="\n")


def runs_every_plugin_in_the_sandbox():
    plugins = by("plugin", "value", metric("plugin_success"))
    assert {"smartctl", "kernel", "lifetime", "risk"} <= set(plugins), plugins
    assert not failing_plugins(), plugins


def lets_controllers_be_asked_and_nothing_be_written():
    # Both come after the service has started. ZFS has no module here, so its node leads nowhere.
    run("modprobe megaraid_sas && mknod /dev/zfs c 10 249")
    write("/srv/probe.py", PROBE)
    write(DROP_IN.format("driveward"), "[Service]\nExecReload=/usr/bin/python3 /srv/probe.py\n")
    run("systemctl daemon-reload && systemctl reload driveward")
    expect(lambda: "config reloaded" in run("journalctl --unit=driveward"), True)
    found = json.loads(Path("/var/lib/driveward/probe.json").read_text())
    assert found == {
        "megaraid": "opens",
        "zfs": "ENODEV",
        "write a disk": "EPERM",
        "write /etc": "EROFS",
        "systemctl": False,
    }, found


def serves_a_new_failure_from_a_full_disk():
    def store():
        return [each["value"] for each in metric("store_success")]

    time.sleep(60)  # If the polls of a reload met the full disk, the next would take half an hour.
    with closing(sqlite3.connect(STORE)) as db:  # So that the next write needs new blocks.
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    run(f"fallocate --length {shutil.disk_usage('/').free} /fill")
    attempt("cat /dev/zero >/rest; sync; cat /dev/zero >>/rest")  # What is reserved for root.
    try:
        run(f"mdadm /dev/md0 --fail {disk('NVME-GOOD')}")
        expect(lambda: states()["NVME-GOOD"], "failed")
        assert store() == ["0"]
        assert not list(Path("/dev/shm").glob("driveward*"))
    finally:
        run("rm -f /fill /rest")
    expect(store, ["1"])


def restarts_a_frozen_daemon_which_then_has_its_secret():
    write("/etc/driveward/token", "sesame", mode=0o600)
    write(DROP_IN.format("driveward"), CREDENTIAL + "ExecStartPre=grep -q sesame %d/token\n")
    run("systemctl daemon-reload")
    frozen, before = show("driveward", "MainPID"), states()
    run(f"kill -STOP {frozen}")
    expect(lambda: show("driveward", "NRestarts"), "1")
    expect(lambda: show("driveward", "ActiveState"), "active")
    assert "Watchdog timeout" in run("journalctl --unit=driveward")
    assert not Path(f"/proc/{frozen}").exists()
    seen = f"/proc/{show('driveward', 'MainPID')}/root/run/credentials/driveward.service/token"
    assert Path(seen).read_text() == "sesame"
    expect(states, before)


def runs_a_hub_without_privileges():
    run("cp /opt/driveward/release-*/deploy/prometheus/* /etc/prometheus/")
    run("systemctl start prometheus")
    write("/etc/driveward/token", "sesame", mode=0o600)
    write(DROP_IN.format("driveward-hub"), CREDENTIAL)
    with Path("/etc/driveward/hub.toml").open("a") as config:
        config.write('interval = "30s"\n')
        config.write('token_file = "/run/credentials/driveward-hub.service/token"\n')
    run("systemctl daemon-reload && systemctl start driveward-hub")
    expect(lambda: states(HUB_PORT), states())
    expect(lambda: failing_plugins(HUB_PORT), set())
    status = Path(f"/proc/{show('driveward-hub', 'MainPID')}/status").read_text()
    assert "\nUid:\t0\t" not in status
    assert "\nCapEff:\t0000000000000000" in status
    assert "NVME-WORN" in run("driveward status --config /etc/driveward/hub.toml")
    run("systemctl reload driveward-hub")
    expect(lambda: "config reloaded" in run("journalctl --unit=driveward-hub"), True)
    run("systemctl stop prometheus")


def goes_back_from_a_version_that_migrates_and_does_not_start():
    old, before = Path("/opt/driveward/bin").resolve(), states()
    write("/etc/driveward/token", "sesame", mode=0o600)
    write("/srv/bad_version.py", BAD_VERSION.format(old=old))
    for service in SERVICES:
        write(DROP_IN.format(service), CREDENTIAL + "ExecStartPre=python3 /srv/bad_version.py\n")
    run("systemctl daemon-reload && systemctl start driveward-hub")
    output = attempt(UPGRADE).stdout
    assert "the old one runs again" in output, output
    assert output.count("Restoring the store") == len(SERVICES), output
    assert Path("/opt/driveward/bin").resolve() == old
    assert [show(service, "ActiveState") for service in SERVICES] == ["active", "active"]
    expect(states, before)
    assert [each["value"] for each in metric("store_success", HUB_PORT)] == ["1"]
    assert "Permission denied" not in run("journalctl --unit=driveward-hub")


def upgrades_only_what_runs():
    old, before = Path("/opt/driveward/bin").resolve(), states()
    run("systemctl stop driveward-hub && rm -f /etc/systemd/system/driveward*.d/checks.conf")
    run(UPGRADE)
    new = Path("/opt/driveward/bin").resolve()
    assert str(new) in Path(f"/proc/{show('driveward', 'MainPID')}/cmdline").read_text()
    assert not old.exists()
    assert show("driveward-hub", "ActiveState") == "inactive"
    expect(states, before)


def alerts_on_a_sata_drive_that_stops_answering():
    def has_alerted():
        lines = run("journalctl --unit=driveward --output=cat").splitlines()
        return any("DrivewardDriveUnreadable" in line and "SATA-DYING" in line for line in lines)

    device = disk("SATA-DYING")
    with Path("/etc/driveward/config.toml").open("a") as config:
        config.write('[collectors.smartctl]\ninterval = "30s"\n')
    run("systemctl reload driveward")
    # It has a controller to itself. Once that may no longer reach memory, no command is answered.
    home = Path("/sys/block", Path(device).name).resolve()
    controller = next(folder for folder in home.parents if (folder / "config").exists())
    with (controller / "config").open("r+b", buffering=0) as registers:
        command = os.pread(registers.fileno(), 1, PCI_COMMAND)[0]
        os.pwrite(registers.fileno(), bytes([command & ~BUS_MASTER]), PCI_COMMAND)
    expect(lambda: "SLEEP mode" in attempt(f"smartctl -n standby -d sat -i {device}").stdout, True)
    time.sleep(90)  # Until a poll has met that answer too, and not only a timeout.
    print(run("driveward status SATA-DYING"))
    assert states()["SATA-DYING"] == "unreadable"
    run("date --set '+61 minutes'")  # The alert waits for an hour.
    expect(has_alerted, True)
    print(run("journalctl --unit=driveward --output=cat --grep=SATA-DYING"))
    print(*metric("drive_kernel_errors_total"), sep="\n")


def removes_the_program_and_keeps_the_history():
    daemon = show("driveward", "MainPID")
    run(f"{INSTALL} --remove")
    assert not Path(f"/proc/{daemon}").exists()
    assert show("driveward", "LoadState") == "not-found"
    assert Path(STORE).exists()
    run(f"{INSTALL} --remove --purge")
    # The rules in /etc/prometheus are the operator's own copy.
    places = "/etc /opt /usr/local /var/lib -path /etc/prometheus -prune -o"
    assert (left := run(f"find {places} -name '*driveward*' -print")) == "", left


CHECKS = [
    reads_sata_and_nvme_from_boot,
    shows_the_nvme_critical_warning,
    ties_a_failed_md_member_to_its_drive,
    counts_a_read_error_from_the_journal,
    runs_every_plugin_in_the_sandbox,
    lets_controllers_be_asked_and_nothing_be_written,
    serves_a_new_failure_from_a_full_disk,
    restarts_a_frozen_daemon_which_then_has_its_secret,
    runs_a_hub_without_privileges,
    goes_back_from_a_version_that_migrates_and_does_not_start,
    upgrades_only_what_runs,
    follows_btrfs,
    follows_lvm_raid_through_dm_crypt,
    runs_a_scheduled_self_test,
    alerts_on_a_sata_drive_that_stops_answering,
    removes_the_program_and_keeps_the_history,
]
ONLY_BY_NAME = [follows_the_manual, follows_zfs, outlasts_power_cuts]


def passes(check) -> bool:
    start, verdict = time.monotonic(), "ok"
    try:
        check()
    except Exception:  # noqa: BLE001 - a boot is slow, so the other checks still run
        verdict = "FAILED"
        traceback.print_exc()
        print(run("journalctl --no-pager --lines=30 --unit='driveward*'"))
    print(f"{verdict} {check.__name__} ({time.monotonic() - start:.0f} s)")
    return verdict == "ok"


def main(names: list[str]) -> None:
    if not Path("/dev/disk/by-id/ata-QEMU_HARDDISK_SATA-KEPT").exists():
        sys.exit("error: this overwrites disks, and runs only in the guest of run.sh")
    known = {check.__name__: check for check in (*CHECKS, *ONLY_BY_NAME)}
    if unknown := set(names) - set(known):
        sys.exit(f"error: no check {', '.join(unknown)}; there are {', '.join(known)}")
    for service in () if names else SERVICES:
        print(run(f"systemd-analyze security {service}").splitlines()[-1])
    results = [passes(known[name]) for name in names] or list(map(passes, CHECKS))
    print(f"{sum(results)} passed, {results.count(False)} failed")


if __name__ == "__main__":
    main(sys.argv[1:])
