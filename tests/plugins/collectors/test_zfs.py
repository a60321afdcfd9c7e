import json
import re

import pytest

from driveward.plugin import PluginError
from driveward_plugins._formats.zpool.json_status import read_status_json
from driveward_plugins._formats.zpool.text_status import read_status_text
from driveward_plugins.collectors.zfs._plugin import ZfsCollector, ZfsSettings

BUSY = """
  pool: tank
 state: DEGRADED
  scan: resilver (draid2:2d:6c:1s-1) in progress since Sun Mar  1 10:00:00 2026
\t1.2T resilvered, 41.50% done, 03:00:00 to go
config:

\tNAME                  STATE     READ WRITE CKSUM
\ttank                  DEGRADED     0     0     0
\t  raidz1-0            ONLINE       0     0     0
\t    /dev/sda1         ONLINE       0     0     0
\t    replacing-1       ONLINE       0     0     0
\t      /dev/sdb1       ONLINE       0     0     9
\t      /dev/sdc1       ONLINE       0     0     0  (resilvering)
\t    /dev/sdd1         DEGRADED     0     0 1.5K  too many errors
\t  draid2:2d:6c:1s-1   DEGRADED     0     0     0
\t    spare-0           DEGRADED     0     0     0
\t      /dev/sde1       FAULTED     40     2     0  too many errors
\t      draid2-1-0      ONLINE       0     0     0  (resilvering)
\t    /dev/sdf1         ONLINE       0     0     0
\t    /dev/sdg1         ONLINE       0     0     0
\t    /dev/sdh1         ONLINE       0     0     0
\t    /dev/sdi1         ONLINE       0     0     0
\t    /dev/sdj1         ONLINE       0     0     0
\tspecial
\t  mirror-2            ONLINE       0     0     0
\t    /dev/nvme0n1      ONLINE       0     0     0
\t    /dev/nvme1n1      ONLINE       0     0     0
\tlogs
\t  /dev/nvme2n1        ONLINE       0     0     0
\tcache
\t  /dev/nvme3n1        ONLINE       0     0     0
\tspares
\t  draid2-1-0          INUSE     currently in use
\t  /dev/sdk1           AVAIL

errors: No known data errors
"""


def shape(array):
    return [(s.level, s.width, s.parity, s.lost, s.vital) for s in array.stripes]


def test_every_kind_of_device():
    (pool,) = read_status_text(BUSY)
    assert shape(pool) == [
        ("raidz1", 3, 1, 0, True),
        ("draid2", 6, 2, 1, True),
        ("mirror", 2, 1, 0, True),
        ("disk", 1, 0, 0, False),
    ]
    assert (pool.state, pool.redundancy_left, pool.spares) == ("rebuilding", 1, 1)
    assert (pool.activity, pool.progress) == ("rebuild", 0.415)
    assert [m.name for m in pool.members if m.state == "failed"] == ["/dev/sde1"]


def test_a_spare_that_has_caught_up_restores_the_redundancy():
    done = BUSY.replace("(resilvering)", "").replace("in progress", "")
    (pool,) = read_status_text(done.replace("sdd1         DEGRADED", "sdd1         ONLINE"))
    assert (pool.state, pool.activity) == ("healthy", "")
    assert pool.note.startswith("ZFS calls it DEGRADED, but a spare")
    (pool,) = read_status_text(done)
    assert pool.state == "degraded"
    assert pool.note == "/dev/sdd1 has too many errors, but is still in use"


def test_a_device_that_only_changed_its_name_is_absent_and_not_failed():
    text = BUSY.replace(
        "/dev/sde1       FAULTED     40     2     0  too many errors",
        "123 FAULTED 0 0 0 was /dev/sde1",
    )
    (pool,) = read_status_text(text)
    assert {m.name: m.state for m in pool.members}["/dev/sde1"] == "absent"


def test_every_captured_pool_agrees_with_its_own_state_and_with_jc(data):
    files = [*(data / "devices/zpool").glob("*/input*"), *(data / "devices/zpool").glob("*/*.out")]
    assert len(files) == 16
    meaning = {"ONLINE": "healthy", "DEGRADED": "degraded", "UNAVAIL": "failed"}
    for file in files:
        text = file.read_text()
        pools = list(read_status_text(text))
        stated = [meaning[state] for state in re.findall(r"state: (\w+)", text)]
        assert [pool.state.replace("damaged", "healthy") for pool in pools] == stated
        lossy = re.findall(r"errors: (?:\d+ data errors|Permanent)", text)
        assert sum(bool(pool.data_errors) for pool in pools) == len(lossy)
        if file.suffix == ".out":
            expected = json.loads(file.with_suffix(".json").read_text())
            for pool, other in zip(pools, expected, strict=True):
                rows = (row["name"] for row in other["config"][1:])
                devices = [name for name in rows if not re.match("mirror|spares", name)]
                assert (pool.name, [m.name for m in pool.members]) == (other["pool"], devices)


def test_the_json_of_the_manual_page(data):
    document = json.loads((data / "devices/zpool/openzfs_zfs/status-j-manpage.json").read_text())
    (pool,) = read_status_json(document)
    assert sorted(shape(pool)) == [
        ("disk", 1, 0, 0, True),
        ("mirror", 2, 1, 0, True),
        ("raidz1", 3, 1, 0, True),
    ]
    assert (pool.state, pool.redundancy_left) == ("healthy", 0)


def test_json_of_a_resilver_and_a_pool_of_another_shape():
    disks = {"a": {"name": "a", "state": "ONLINE"}}
    disks["b"] = {"name": "b", "state": "ONLINE", "scan_processed": "1.5G"}
    mirror = {"mirror-0": {"name": "mirror-0", "state": "ONLINE", "vdevs": disks}}
    scan = {"function": "RESILVER", "state": "SCANNING", "to_examine": "2T", "issued": "512G"}
    good = {"state": "ONLINE", "scan_stats": scan, "vdevs": {"p": {"vdevs": mirror}}}
    odd, pool = read_status_json({"pools": {"odd": [], "p": good}})
    assert (odd.state, pool.state, pool.progress) == ("unreadable", "rebuilding", 0.25)


def test_a_paste_without_its_indentation_is_refused_and_not_misread():
    (pool,) = read_status_text(re.sub(r"(?m)^\s+", "", BUSY))
    assert (pool.state, "keep the indentation" in pool.note) == ("unreadable", True)


def test_the_collector_ties_members_to_disks_and_names_what_zpool_says(machine):
    def collect(answer):
        path = machine.tool("zpool", {"status -P": answer})
        return list(ZfsCollector(ZfsSettings(path=path, **machine.roots)).collect())

    machine.disk("sde", "EJECTED")
    (pool,) = collect(BUSY)
    assert [m.serial for m in pool.members if m.state == "failed"] == ["EJECTED"]
    assert collect("no pools available") == []
    with pytest.raises(PluginError, match=r"zpool status.*Permission denied"):
        collect("Permission denied")
