import re

import pytest

from driveward._store.tables import events
from driveward.plugin import Drive, NoReading, PluginError, UnavailableError
from driveward_plugins._formats.mdstat import read_mdstat
from driveward_plugins._host.block_devices import Blocks
from driveward_plugins.collectors.md._plugin import MdCollector, MdSettings, read_details
from support.store import reading


def mdstat(members, places, more="", level="raid1", layout=""):
    counts = f"[{len(places)}/{places.count('U')}] [{places}]"
    return (
        f"Personalities :\nmd0 : active {level} {members}\n  99 blocks {layout} {counts}\n{more}\n"
    )


def collect(machine):
    return list(MdCollector(MdSettings(proc_root=machine.proc, **machine.roots)).collect())


def states(array):
    return {member.name: member.state for member in array.members}


def kinds(bench, serial):
    return [event.kind for event in events.standing(bench.db, bench.row(serial)["id"])]


def test_every_captured_array_has_its_members_and_is_degraded_where_it_counts_fewer(data):
    files = [f for f in (data / "devices/mdstat").rglob("mdstat*") if f.is_file()]
    assert len(files) == 25
    for text in (file.read_text() for file in files):
        blocks = re.findall(r"(?m)^(md\w+) : (\w+)(.*)\n(.*)", text)
        for (name, running, members, second), array in zip(blocks, read_mdstat(text), strict=True):
            counts = re.search(r"\[(\d+)/(\d+)\]", second)
            short = running == "active" and bool(counts) and counts[1] != counts[2]
            assert (array.name, array.degraded) == (name, short)
            assert array.state not in ("unreadable", "failed")
            assert (array.state == "inactive") == (running == "inactive")
            assert set(states(array)) == set(re.findall(r"(\w+)\[", members))


def test_the_captured_sysfs_gives_each_member_s_state(data):
    details = read_details(data / "devices/md-sysfs/prometheus_procfs/sys")
    assert len(details) == 8
    assert details["md6"].states["sdt"] == ["spare"]
    assert details["md8"].states == {"sdy": ["in_sync"], "sdz": ["in_sync"]}


def test_a_member_that_fails_and_is_replaced_is_one_failure_and_one_repair(bench, machine, data):
    for step in sorted((data / "devices/mdstat/qemu-guest").glob("[1-7]-*")):
        second = {"1": "OLD", "2": "OLD", "3": "OLD", "4": None}.get(step.name[0], "NEW")
        machine.disk("sda", "FIRST")
        machine.disk("sdb", second or "", port="ata2")
        machine.md((step / "mdstat").read_text(), (step / "sysfs.txt").read_text())
        # The array is read first, while the store still has the old drive under that name.
        bench.poll(*collect(machine), collector="md", after_hours=0.5)
        hours = 1000 + int(step.name[0])
        polls = [reading("FIRST", hours=hours)]
        polls += [reading(second, "/dev/sdb", hours=hours)] if second else []
        bench.poll(*polls, after_hours=0.5)

    assert kinds(bench, "OLD") == ["failure", "replacement", "repair"]
    assert kinds(bench, "NEW") == kinds(bench, "FIRST") == []
    snapshot = bench.snapshot
    assert snapshot.lifetimes["M1"].failed.sum() == 1
    (repair,) = snapshot.repairs
    assert repair.started_at - repair.failed_at == 2 * 3600
    assert repair.finished_at - repair.started_at == 3600
    assert snapshot.arrays[0].drives["sdb"] == bench.row("NEW")["id"]


def test_a_drive_that_its_array_takes_back_had_not_failed(bench, machine):
    """There are no serial numbers in this sysfs, so members go by their device."""
    seen = []
    for text in (
        mdstat("sdb1[1] sda1[0]", "UU"),
        mdstat("sdb1[1](F) sda1[0]", "U_"),
        mdstat("sdb1[1](F) sda1[0]", "U_"),
        mdstat("sdb1[2] sda1[0]", "U_", "recovery = 5.0%"),
        mdstat("sdb1[2] sda1[0]", "UU"),
    ):
        machine.md(text)
        bench.poll(reading("A"), reading("B", "/dev/sdb"))
        bench.poll(*collect(machine), collector="md", after_hours=0.01)
        seen.append((bench.snapshot.arrays[0].array.state, bench.states["M1_B"]))
    assert seen == [
        ("healthy", "active"),
        ("degraded", "failed"),
        ("degraded", "failed"),
        ("rebuilding", "failed"),
        ("healthy", "active"),
    ]
    assert bench.snapshot.repairs == ()


def test_a_member_that_is_only_gone_is_no_failure_and_a_dead_one_keeps_its_drive(bench, machine):
    machine.md(mdstat("sdc[2] sdb[1] sda[0]", "UUU"))
    bench.poll(reading("A"), reading("B", "/dev/sdb"), reading("C", "/dev/sdc"))
    bench.poll(*collect(machine), collector="md", after_hours=0)
    machine.md(mdstat("sdb[1](F) sda[0]", "U__"))
    dead = NoReading(device="/dev/sdb", reason="hung", drive=Drive(model="M1", serial="B"))
    bench.poll(reading("A"), dead)
    bench.poll(*collect(machine), collector="md")
    assert bench.states == {"M1_A": "active", "M1_B": "failed", "M1_C": "missing"}


def test_an_array_that_stays_the_same_wakes_nobody_and_one_unread_is_never_healthy(bench, machine):
    machine.md(mdstat("sdb[1] sda[0]", "UU"))
    bench.poll(*collect(machine))
    changes = bench.db.total_changes
    bench.poll(*collect(machine), after_hours=0.1)
    assert bench.db.total_changes == changes
    bench.poll(problem="it hung")
    assert bench.snapshot.arrays[0].array.state == "unreadable"
    bench.poll()
    assert bench.snapshot.arrays[0].array.state == "missing"


@pytest.mark.parametrize(
    ("level", "layout", "places", "state", "left"),
    [
        ("raid6", "", "UU_U", "degraded", 1),
        ("raid5", "", "U__U", "failed", 0),
        ("raid10", "2 near-copies", "U_U_", "degraded", 0),
        ("raid10", "2 near-copies", "U__U", "degraded", 0),
        ("raid10", "2 near-copies", "UU__", "failed", 0),
        ("raid10", "2 far-copies", "U_U_", "degraded", 0),
        ("raid10", "3 near-copies", "UUUUUU", "healthy", 2),
    ],
)
def test_the_redundancy_that_is_left(level, layout, places, state, left):
    members = " ".join(f"sd{'abcdef'[n]}[{n}]" for n, up in enumerate(places) if up == "U")
    (array,) = read_mdstat(mdstat(members, places, level=level, layout=layout))
    assert (array.state, array.redundancy_left) == (state, left)


def test_odd_arrays_are_read_and_a_garbled_one_hides_no_other():
    text = (
        "md1 : active raid9 sda[0]\n 9 blocks [1/1] [U]\n"
        "md2 : active (auto-read-only) raid1 sdb[0] sdc[1](W) sdd[2](S) sde[3](R)\n"
        " 9 blocks [2/2] [UU]\n   resync=DELAYED\n"
        "md3 : inactive sdf[0](S)\n 9 blocks super external:imsm\n"
        "md4 : active raid5 sdg[0] sdh[1] sdi[2] nvme0n1[3](J)\n 9 blocks [3/3] [UUU]\n"
        " [=>..] check = 12.5% (1/8)\n"
    )
    garbled, delayed, container, checked = read_mdstat(text)
    assert (garbled.state, "raid9" in garbled.note) == ("unreadable", True)
    assert (delayed.state, delayed.activity, delayed.progress) == ("healthy", "resync", None)
    assert list(states(delayed).values()) == ["active", "active", "rebuilding", "spare"]
    assert (container.state, container.redundancy_left) == ("inactive", None)
    assert (checked.activity, checked.progress, checked.spares) == ("check", 0.125, 0)
    assert len(checked.stripes[0].members) == 3


def test_members_are_followed_through_partitions_links_and_the_device_mapper(machine):
    for name, serial in (("sda", "ONE"), ("sdb", "TWIN"), ("sdc", "TWIN")):
        machine.disk(name, serial, port=name)
    machine.write("sys/block/sda/device/enclosure_device:Slot 07", "")
    machine.write("sys/devices/nvme3/serial", "FLASH  \n")
    machine.link("sys/block/nvme0n1/device", "sys/devices/nvme3")
    machine.write("dev/sda2", "")
    machine.link("dev/disk/by-id/ata-X_ONE-part2", "dev/sda2")
    for device, slaves in {"dm-0": "dm-1", "dm-1": "sdb sdc", "dm-2": "sda1 sdb1"}.items():
        for slave in slaves.split():
            machine.write(f"sys/block/{device}/slaves/{slave}", "")
    names = "ata-X_ONE-part2[0] dm-0[1] nvme0n1p3[2] dm-2[3]"
    (array,) = map(Blocks(**machine.roots).identify, read_mdstat(mdstat(names, "UUUU")))
    assert [(m.serial, m.devices, m.slot) for m in array.members] == [
        ("ONE", ("/dev/sda",), "Slot 07"),
        ("TWIN", ("/dev/sdb", "/dev/sdc"), ""),
        ("FLASH", ("/dev/nvme3",), ""),
        ("", (), ""),
    ]


def test_without_md_it_is_unavailable_and_nonsense_is_named(machine):
    with pytest.raises(UnavailableError):
        collect(machine)
    machine.md("hello")
    with pytest.raises(PluginError, match="not an mdstat: it has 'hello'"):
        collect(machine)
