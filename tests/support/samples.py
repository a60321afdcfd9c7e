"""A small valid input for each parser of a program's output."""

import json

MDSTAT = """\
Personalities : [raid1] [raid10] [raid6]
md0 : active raid10 sdd1[3] sdc1[2](F) sdb1[1] sda1[0] sde1[4](S)
      1000 blocks super 1.2 512K chunks 2 near-copies [4/3] [UU_U]
      [=>...]  recovery = 12.5% (125/1000) finish=1.0min speed=100K/sec

md1 : active raid6 sdf[0] sdg[1] sdh[2] sdi[3]
      2000 blocks level 6, 64k chunk, algorithm 2 [4/4] [UUUU]
"""
ZPOOL_TEXT = """\
  pool: tank
 state: DEGRADED
  scan: resilver in progress, 41.50% done
config:

\tNAME          STATE     READ WRITE CKSUM
\ttank          DEGRADED     0     0     0
\t  raidz1-0    DEGRADED     0     0     0
\t    sda       ONLINE       0     0     0
\t    spare-1   DEGRADED     0     0     0
\t      123     FAULTED      0     0     0  was /dev/sdb
\t      sdc     ONLINE       0     0     0  (resilvering)
\t    sdd       ONLINE       0     0     0
\tspares
\t  sde         AVAIL

errors: No known data errors
"""
_LEAVES = {
    "sda": {"name": "sda", "state": "ONLINE", "scan_processed": "1.5G"},
    "sdb": {"name": "sdb", "state": "FAULTED", "path": "/dev/sdb"},
}
ZPOOL_JSON = {
    "pools": {
        "tank": {
            "state": "DEGRADED",
            "scan_stats": {"function": "RESILVER", "state": "SCANNING", "to_examine": "2T"},
            "vdevs": {"tank": {"vdevs": {"m": {"name": "mirror-0", "vdevs": _LEAVES}}}},
        }
    }
}


def _storcli(data):
    status = {"Controller": 0, "Status": "Success"}
    return {"Controllers": [{"Command Status": status, "Response Data": data}]}


_VOLUME = {"DG/VD": "0/0", "TYPE": "RAID1", "State": "Dgrd"}
STORCLI_TOPOLOGY = _storcli(
    {
        "TOPOLOGY": [
            {"DG": 0, "Arr": "-", "Row": "-", "Type": "RAID1"},
            {"DG": 0, "Arr": 0, "Row": 0, "EID:Slot": "8:0", "Type": "DRIVE", "State": "Onln"},
            {"DG": 0, "Arr": 0, "Row": 1, "EID:Slot": "8:1", "Type": "DRIVE", "State": "Rbld"},
        ],
        "Drive /c0/e8/s0 Device attributes": {"SN": "S0"},
        "Rebuild": [{"Drive-ID": "/c0/e8/s1", "Progress%": 37}],
    }
)
STORCLI_VOLUMES = _storcli(
    {
        "VD Info": _VOLUME,
        "PDs": [{"EID:Slt": f"8:{slot}", "DG": 0, "State": "Onln"} for slot in (0, 1)],
        "VD Properties": {"Span Depth": 1},
    }
)
KERNEL_LINES = """\
scsi 0:0:0:0: Direct-Access  ATA  X
sd 0:0:0:0: [sda] Attached SCSI disk
sd 0:0:0:0: [sda] tag#1 Sense Key : Medium Error [current]
I/O error, dev sda, sector 8 op 0x0:(READ)
ata1.00: cmd 60/08 Emask 0x4 (timeout)
nvme nvme0: I/O 12 QID 1 timeout, aborting
"""
GALILEO = """\
toplevel "System";
"System" or "Pair" "Vote" "Order"; // Any of them.
"Pair" wsp "A" "B";
"Vote" 2of3 "C" "D" "E";
"Order" pand "C" "D";
"Power" fdep "E" "A";
"A" lambda=0.5 dorm=0.1; "B" lambda=1e-3 dorm=0;
"C" prob=0.25; "D" lambda=2; "E" lambda=3; /* The end. */
"""
SMARTD_ATA = """\
2024-01-01 00:00:00;\t3;90;0;\t4;100;7;\t5;100;0;\t9;99;1000;\t194;30;30;
2024-01-01 01:00:00;\t3;90;0;\t4;100;7;\t5;99;8;\t9;99;1001;\t194;30;31;
"""
SMARTD_SCSI = "2024-01-01 00:00:00;\tread-total-unc-errors;2;\tread-gb-processed;1.500;\n"

BTRFS_STATS = "".join(
    f"[/dev/{disk}].{name}_errs    {count * (disk == 'sdb')}\n"
    for disk in ("sda", "sdb")
    for count, name in enumerate(("write_io", "flush_io", "read_io", "corruption", "generation"), 1)
)
BTRFS_SCRUB = """UUID:             0a1b2c3d-0000
Status:           running
Bytes scrubbed:   512.00GiB  (25.00%)
Error summary:    csum=6
  Corrected:      4
  Uncorrectable:  2
"""
BTRFS = f"""Label: 'photos'  uuid: 0a1b2c3d-0000
\tTotal devices 2 FS bytes used 0.98TiB
\tdevid    1 size 4.00TiB used 1.00TiB path /dev/sda
\tdevid    2 size 4.00TiB used 1.00TiB path /dev/sdb

Data, RAID1: total=1.00TiB, used=0.98TiB
System, RAID1: total=8.00MiB, used=160.00KiB
Metadata, RAID1: total=2.00GiB, used=1.10GiB
GlobalReserve, single: total=512.00MiB, used=0.00B
{BTRFS_STATS}{BTRFS_SCRUB}"""

DMSETUP = """my--vg-data: 0 2097152 raid raid1 2 AA 2097152/2097152 idle 0 0 -
my--vg-data_rimage_0: 0 2097152 linear
my--vg-data_rimage_1: 0 2097152 linear
"""

SSACLI = """
HPE Smart Array P408i-a SR Gen10 in Slot 0 (Embedded)
   Serial Number: CONTROLLER
   Controller Status: OK

   Internal Drive Cage at Port 1I, Box 1, OK
      Physical Drives
         physicaldrive 1I:1:1 (port 1I:box 1:bay 1, SAS HDD, 600 GB, OK)

   Array: A
      Status: OK

      Logical Drive: 1
         Fault Tolerance: 1+0
         Status: OK
         Unrecoverable Media Errors: None
         Mirror Group 1:
            physicaldrive 1I:1:1 (port 1I:box 1:bay 1, SAS HDD, 600 GB, OK)
            physicaldrive 1I:1:2 (port 1I:box 1:bay 2, SAS HDD, 600 GB, OK)
         Mirror Group 2:
            physicaldrive 1I:1:3 (port 1I:box 1:bay 3, SAS HDD, 600 GB, OK)
            physicaldrive 1I:1:4 (port 1I:box 1:bay 4, SAS HDD, 600 GB, OK)
         Drive Type: Data
""" + "".join(
    f"""{heading}
      physicaldrive 1I:1:{bay}
         Bay: {bay}
         Status: OK
         Drive Type: {kind} Drive
         Serial Number: S{bay}
"""
    for bay, (heading, kind) in enumerate(
        [*[("", "Data")] * 4, ("", "Spare"), ("\n   Unassigned\n", "Unassigned")], 1
    )
)


def ceph_report(down=(), out=(), states="active+clean", **stats):
    """Three hosts with two OSDs each, and a pool of three copies."""
    osds = [{"osd": n, "up": int(n not in down), "in": int(n not in out)} for n in range(6)]
    pool = {"pool": 1, "pool_name": "rbd", "type": 1, "size": 3, "min_size": 2, "pg_num": 64}

    def bucket(number, kind, items):
        children = [{"id": item, "weight": 1} for item in items]
        return {"id": number, "name": f"{kind}{-number}", "type_name": kind, "items": children}

    hosts = [bucket(-1 - n, "host", [2 * n, 2 * n + 1]) for n in range(3)]
    steps = [
        {"op": "take", "item": -9},
        {"op": "chooseleaf_firstn", "type": "host"},
        {"op": "emit"},
    ]
    report = {
        "osdmap": {"osds": osds, "pools": [pool | {"crush_rule": 0}]},
        "crushmap": {
            "buckets": [bucket(-9, "root", [-1, -2, -3]), *hosts],
            "rules": [{"rule_id": 0, "steps": steps}],
        },
        "osd_metadata": [
            {
                "id": n,
                "bluestore_bdev_devices": "sdb",
                "device_ids": f"nvme0n1=FAST_DB{n},sdb=ACME_HD4000_OSD{n}",
            }
            for n in range(6)
        ],
        "pool_stats": [{"poolid": 1, "stat_sum": stats}],
        "num_pg_by_state": [{"state": states, "num": 64}],
    }
    return f"report 1234\n{json.dumps(report, indent=1)}\n"
