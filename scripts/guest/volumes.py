"""btrfs, LVM RAID, ZFS and a self-test, on the drives SATA-LEFT and SATA-RIGHT."""

import json
from pathlib import Path

from machine import attempt, disk, expect, metric, run

LEFT, RIGHT = "QEMU_HARDDISK_SATA-LEFT", "QEMU_HARDDISK_SATA-RIGHT"


def seen(array: str) -> tuple[list[str], dict[str, str]]:
    """Its state, and its members' by drive."""
    states = [each["state"] for each in metric("array_state") if each["array"] == array]
    members = [each for each in metric("array_member_info") if each["array"] == array]
    return states, {each["drive"]: each["state"] for each in members}


def pull_right() -> None:
    Path("/sys/block", Path(disk("SATA-RIGHT")).name, "device/delete").write_text("1")


def put_back() -> None:
    run("for host in /sys/class/scsi_host/*; do echo '- - -' > $host/scan; done; udevadm settle")
    run(f"wipefs --all --force {disk('SATA-LEFT')} {disk('SATA-RIGHT')}")


def has_alerted(array: str) -> bool:
    return f"DrivewardArrayDegraded: {array}" in run("journalctl --unit=driveward --output=cat")


def follows_btrfs():
    left, right = disk("SATA-LEFT"), disk("SATA-RIGHT")
    run(f"mkfs.btrfs -q -L photos -d raid1 -m raid1 {left} {right} && mount {left} /mnt")
    run("head -c 4M /dev/urandom > /mnt/a && sync && btrfs scrub start -B /mnt")
    expect(lambda: seen("btrfs/photos"), (["healthy"], {LEFT: "active", RIGHT: "active"}))
    assert [each["value"] for each in metric("array_data_errors")] == ["0"], "its scrub is read"

    pull_right()
    attempt("head -c 4M /dev/urandom > /mnt/b; sync")
    expect(lambda: seen("btrfs/photos"), (["degraded"], {LEFT: "active", RIGHT: "absent"}))
    expect(lambda: has_alerted("btrfs/photos"), True)
    run(f"umount /mnt && btrfs device scan --forget && mount -o degraded {left} /mnt")
    run("head -c 4M /dev/urandom > /mnt/c && sync && sleep 30")
    assert seen("btrfs/photos") == (["degraded"], {LEFT: "active", RIGHT: "absent"})
    saved = "btrfs filesystem show; btrfs filesystem df /mnt; btrfs device stats /mnt"
    assert json.loads(run(f"({saved}) | driveward inspect - --json"))["state"] == "degraded"
    run("umount /mnt")
    put_back()


def follows_lvm_raid_through_dm_crypt():
    left, right, key = disk("SATA-LEFT"), disk("SATA-RIGHT"), "ab" * 16 + "cd" * 16
    run(f"dmsetup create secret --table '0 400000 crypt aes-xts-plain64 {key} 0 {right} 0'")
    run(
        f"vgcreate my-vg {left} /dev/mapper/secret && lvcreate -y --type raid1 -L 16M -n data my-vg"
    )
    expect(lambda: seen("my-vg/data"), (["healthy"], {LEFT: "active", RIGHT: "active"}))
    pull_right()
    attempt("dd if=/dev/zero of=/dev/my-vg/data bs=1M count=2 oflag=direct")
    expect(lambda: seen("my-vg/data"), (["degraded"], {LEFT: "active", RIGHT: "absent"}))
    expect(lambda: has_alerted("my-vg/data"), True)
    assert json.loads(run("dmsetup status | driveward inspect - --json"))["state"] == "degraded"
    run("dmsetup remove_all --force && driveward forget my-vg/data")
    put_back()


def follows_zfs():
    left, right = disk("SATA-LEFT"), disk("SATA-RIGHT")
    print(run(f"modprobe zfs && zpool create -f tank mirror {left} {right} && zfs version"))
    run("head -c 40M /dev/urandom > /tank/a && zpool sync")
    expect(lambda: seen("tank"), (["healthy"], {LEFT: "active", RIGHT: "active"}))

    run(f"dd if=/dev/urandom of={right}1 bs=1M seek=8 count=300 oflag=direct")
    run("zpool scrub -w tank")
    expect(lambda: {each["error"] for each in metric("array_member_errors")}, {"checksum"})
    print(run("zpool status && driveward status --arrays"))

    run("zpool clear tank")
    pull_right()
    attempt("head -c 4M /dev/urandom > /tank/b; zpool sync; zpool scrub -w tank")
    expect(lambda: seen("tank")[0], ["degraded"])
    expect(lambda: has_alerted("tank"), True)
    print(run("zpool status && driveward status --arrays"))
    assert seen("tank")[1].keys() == {LEFT, RIGHT}, "the lost member keeps its drive"
    assert json.loads(run("zpool status | driveward inspect - --json"))["state"] == "degraded"
    run("zpool destroy -f tank && driveward forget tank")
    put_back()


def runs_a_scheduled_self_test():
    def logged(serial: str) -> int:
        return attempt(f"smartctl -l selftest {disk(serial)}").stdout.count("Short offline")

    config = Path("/etc/driveward/config.toml")
    before = config.read_text()
    schedule = f'{{ test = "short", hours = {list(range(24))}, include = ["SATA-LEFT"] }}'
    config.write_text(
        f'{before}[collectors.smartctl]\ninterval = "30s"\nself_tests = [{schedule}]\n'
    )
    run("systemctl reload driveward")
    expect(lambda: len(metric("drive_self_test_overdue")), 1)
    assert logged("SATA-LEFT") == 0
    run("date --set '+61 minutes'")
    expect(lambda: logged("SATA-LEFT") > 0, True)
    expect(lambda: "Completed without error" in run("driveward status SATA-LEFT --smart"), True)
    assert logged("SATA-RIGHT") == 0
    config.write_text(before)
    run("systemctl reload driveward && driveward self-test SATA-RIGHT")
    assert logged("SATA-RIGHT") == 1
