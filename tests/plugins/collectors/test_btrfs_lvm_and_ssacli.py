"""Three more kinds of array, from stand-in tools and from saved output."""

import pytest

from driveward.plugin import PluginError, UnavailableError
from driveward_plugins._host.controllers import ControllerSettings
from driveward_plugins.collectors.btrfs._plugin import BtrfsCollector, BtrfsSettings
from driveward_plugins.collectors.lvm._plugin import LvmCollector, LvmSettings
from driveward_plugins.collectors.ssacli._plugin import SsacliCollector
from support.samples import BTRFS, BTRFS_SCRUB, BTRFS_STATS, DMSETUP, SSACLI

HOME = "sys/fs/btrfs/0a1b2c3d-0000"


def inspect(host, text):
    (array,) = host.json("inspect", host.write("saved", text))
    return array["state"], array["redundancy_left"]


def btrfs(machine, **settings):
    for number, name in enumerate(("sda", "sdb"), 1):
        machine.disk(name, name.upper(), port=f"ata{number}")
        machine.link(f"{HOME}/devices/{name}", f"sys/block/{name}")
        machine.write(f"{HOME}/devinfo/{number}/missing", "0\n")
    for profile, used in (("data/raid1", 9), ("data/single", 0), ("metadata/raid1", 9)):
        machine.write(f"{HOME}/allocation/{profile}/used_bytes", f"{used}\n")
    machine.write(f"{HOME}/label", "photos\n")
    mount = machine.write("my photos/file", "").parent
    escaped = str(mount).replace(" ", r"\040")
    machine.write("proc/self/mounts", f"/dev/sda /nowhere btrfs\n/dev/sda {escaped} btrfs rw 0 0\n")
    answers = {f"device stats {mount}": BTRFS_STATS, f"scrub status {mount}": BTRFS_SCRUB}
    settings = {"path": machine.tool("btrfs", answers), "proc_root": machine.proc} | settings
    return BtrfsCollector(BtrfsSettings(**machine.roots, **settings))


def lvm(machine, **settings):
    machine.disk("sda", "PLAIN")
    for path in ("sdb", "sdc"):
        machine.disk(path, "TWOPATHS", port=path)
    under = {"dm-0": ["sda1"], "dm-1": ["dm-2"], "dm-2": ["dm-3"], "dm-3": ["sdb", "sdc"]}
    for device, slaves in under.items():
        machine.write(f"dev/{device}", "")
        for slave in slaves:
            machine.write(f"sys/block/{device}/slaves/{slave}", "")
    for image in (0, 1):
        machine.link(f"dev/mapper/my--vg-data_rimage_{image}", f"dev/dm-{image}")
    settings = {"path": machine.tool("dmsetup", {"status --noflush": DMSETUP})} | settings
    return LvmCollector(LvmSettings(**machine.roots, **settings))


def ssacli(machine, **settings):
    settings = {"path": machine.tool("ssacli", {"ctrl all show config detail": SSACLI})} | settings
    return SsacliCollector(ControllerSettings(**settings))


def members(array):
    return [(member.serial, member.state) for member in array.members]


def test_btrfs_has_its_drives_errors_and_scrub_and_notices_a_pulled_drive(machine):
    collector = btrfs(machine)
    (array,) = collector.collect()
    assert (array.name, array.level, array.redundancy_left) == ("btrfs/photos", "raid1", 1)
    assert members(array) == [("SDA", "active"), ("SDB", "active")]
    assert array.stripes[0].members[1].errors == {"read": 3, "write": 3, "checksum": 9}
    assert (array.activity, array.progress, array.data_errors) == ("check", 0.25, 2)

    (machine.folder / "sys/block/sdb").unlink()
    (array,) = collector.collect()
    assert (array.state, members(array)[1]) == ("degraded", ("", "absent"))


def test_btrfs_is_watched_even_where_its_command_cannot_reach_it(machine):
    collector = btrfs(machine, path="absent")
    (machine.folder / "sys/block/sdb").unlink()
    (array,) = collector.collect()
    assert array.state == "degraded"
    assert "scrubs are unknown" in array.note


@pytest.mark.parametrize(
    ("old", "new", "wanted"),
    [
        ("", "", ("damaged", 1)),
        ("Data, RAID1", "Data, single", ("damaged", 0)),
        ("RAID1", "RAID1C3", ("damaged", 1)),
        ("path /dev/sdb", "path /dev/sdb MISSING", ("degraded", 0)),
        (
            "devid    2 size 4.00TiB used 1.00TiB path /dev/sdb",
            "*** Some devices missing",
            ("degraded", 0),
        ),
    ],
)
def test_saved_btrfs(host, old, new, wanted):
    assert inspect(host, BTRFS.replace(old, new)) == wanted


def test_btrfs_that_wrote_single_chunks_while_degraded_has_not_failed(host):
    degraded = BTRFS.replace("path /dev/sdb", "path <missing disk> MISSING")
    assert inspect(host, degraded + "Data, single: total=1.00GiB, used=2.00MiB\n") == (
        "degraded",
        0,
    )
    assert inspect(host, degraded.replace("Data, RAID1", "Data, RAID0")) == ("failed", 0)


def test_lvm_follows_its_images_through_partitions_encryption_and_multipath(machine):
    collector = lvm(machine)
    (array,) = collector.collect()
    assert (array.name, array.state) == ("my-vg/data", "healthy")
    assert members(array) == [("PLAIN", "active"), ("TWOPATHS", "active")]
    (machine.folder / "sys/block/sda").unlink()
    assert [array.state for array in collector.collect()] == ["degraded"]


@pytest.mark.parametrize(
    ("status", "wanted"),
    [
        ("raid raid1 3 AAA 80/80 idle 0 0 -", ("healthy", 2)),
        ("raid raid1 2 aa 10/80 resync 0 0 -", ("healthy", 1)),
        ("raid raid1 2 Aa 10/80 recover 0 0 -", ("rebuilding", 0)),
        ("raid raid6_zr 5 AADAA 80/80 idle 0 0 -", ("degraded", 1)),
        ("raid raid5_ls 3 A-D 80/80 idle 0 0 -", ("failed", 0)),
        ("raid raid10 4 DAAD 80/80 idle 0 0 -", ("degraded", 0)),
        ("raid raid10 4 AADD 80/80 idle 0 0 -", ("failed", 0)),
        ("mirror 2 254:1 254:2 80/80 1 AD 3 disk 254:0 A", ("degraded", 0)),
    ],
)
def test_saved_dmsetup(host, status, wanted):
    assert inspect(host, f"vg-root: 0 80 linear\nvg-data: 0 80 {status}\n") == wanted


def test_ssacli_pairs_the_mirror_groups_and_knows_serial_numbers_and_spares(machine):
    (array,) = ssacli(machine).collect()
    assert (array.name, array.level, array.state, array.spares) == (
        "hpe0/A",
        "raid10",
        "healthy",
        1,
    )
    assert [[m.serial for m in stripe.members] for stripe in array.stripes] == [
        ["S1", "S3"],
        ["S2", "S4"],
    ]


@pytest.mark.parametrize(
    ("volume", "drive", "wanted"),
    [
        ("OK", "Predictive Failure", ("healthy", 1)),
        ("Interim Recovery Mode", "Failed", ("degraded", 0)),
        ("Ready for Rebuild", "OK", ("degraded", 1)),
        ("Recovering, 26.5% complete", "Rebuilding", ("rebuilding", 0)),
        ("Recovering, 3% complete", "Failed", ("rebuilding", 0)),
        ("OK", "Failed", ("healthy", 1)),
        ("Failed", "Failed", ("failed", 0)),
    ],
)
def test_saved_ssacli_in_detail_and_in_brief(host, volume, drive, wanted):
    detail = SSACLI.replace("Status: OK\n         Unrec", f"Status: {volume}\n         Unrec")
    assert (
        inspect(host, detail.replace("Bay: 1\n         Status: OK", f"Status: {drive}")) == wanted
    )
    brief = f"""Smart Array P420i in Slot 0 (Embedded)    (sn: 0014)
       array A (SAS, Unused Space: 0  MB)
          logicaldrive 1 (279.4 GB, RAID 1, {volume})
          physicaldrive 1I:1:1 (port 1I:box 1:bay 1, SAS, 300 GB, {drive})
          physicaldrive 1I:1:2 (port 1I:box 1:bay 2, SAS, 300 GB, OK)
          physicaldrive 1I:1:3 (port 1I:box 1:bay 3, SAS, 300 GB, OK, spare)
    """
    assert inspect(host, brief) == wanted


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        (BTRFS, "RAID1", "RAID9"),
        (BTRFS, "devid    2", "d#v"),
        (BTRFS, "Data, RAID1: total", "D"),
        (DMSETUP, " AA ", " A? "),
        (DMSETUP, " 2 AA ", " 3 AA "),
        (DMSETUP, "raid1", "raid7"),
        (SSACLI, "Status: OK\n         Unrec", "Status: Melting\n         Unrec"),
        (SSACLI, "Bay: 2\n         Status: OK", "Bay: 2"),
        (SSACLI, "Fault Tolerance: 1+0", ""),
    ],
    ids=lambda text: text[:16],
)
def test_what_is_garbled_is_never_healthy(host, text, old, new):
    assert old in text
    assert "error: " in host.refusal("inspect", host.write("saved", text.replace(old, new)))


@pytest.mark.parametrize("collector", [btrfs, lvm, ssacli])
def test_a_tool_that_hangs_is_given_up_on(machine, collector):
    hung = machine.write("hung", "#!/bin/sh\nsleep 60\n")
    hung.chmod(0o755)
    with pytest.raises(PluginError, match=r"did not answer within 0\.2 s"):
        list(collector(machine, path=str(hung), timeout="200ms").collect())


@pytest.mark.parametrize("collector", [lvm, ssacli])
def test_a_missing_tool_is_quiet_and_a_babbling_one_is_not(machine, collector):
    with pytest.raises(UnavailableError):
        list(collector(machine, path="absent").collect())
    with pytest.raises(PluginError, match="but printed"):
        list(collector(machine, path="/bin/echo").collect())
