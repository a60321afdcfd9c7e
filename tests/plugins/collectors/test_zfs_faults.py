"""Pools that other monitors have got wrong: silent when sick, or loud when sound."""

import pytest

from driveward._alerting.own_rules import fleet_alerts
from driveward_plugins._formats.zpool.json_status import read_status_json
from driveward_plugins._formats.zpool.text_status import read_status_text
from driveward_plugins._host.block_devices import Blocks
from support.advice import Advised, alerts_of, hard_drive
from support.paths import FAULTS

RESILVER = "resilver in progress since Tue Dec 22 09:00:00 2026"


def saved(name, *changes):
    text = (FAULTS / f"zfs-{name}.txt").read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (array,) = read_status_text(text)
    return array


def pool(rows, state="ONLINE", *, scan="none requested", status="", errors="No known data errors"):
    """`rows` are apart by commas, each with a dot for every level that it is below the first."""
    table = "".join(f"\t  {row.replace('.', '  ')}\n" for row in rows.split(", "))
    (array,) = read_status_text(
        f"  pool: p\n state: {state}\nstatus: {status}\n  scan: {scan}\nconfig:\n\n"
        f"\tNAME STATE READ WRITE CKSUM\n\tp {state} 0 0 0\n{table}\nerrors: {errors}\n"
    )
    return array


MIRROR = "mirror-0 ONLINE, .a ONLINE 0 0 0, .b ONLINE 0 0 0"


def test_data_errors_page(bench):
    bench.poll(array := saved("online-data-errors"))
    assert (array.state, array.data_errors) == ("damaged", 3)
    assert alerts_of(bench)["DataLost"] == "critical"


@pytest.mark.parametrize(
    ("errors", "count"),
    [
        ("Permanent errors have been detected in the following files:\n\n  /p/a\n  /p/b c", 2),
        ("List of errors unavailable (insufficient privileges)", None),
        ("List of errors unavailable: pool I/O is currently suspended\n\nerrors: 5 data errors", 5),
    ],
)
def test_data_errors_in_other_words_and_a_list_that_is_unavailable_is_none(errors, count):
    assert pool(MIRROR, errors=errors).data_errors == count


def test_errors_are_counters_of_their_drive_that_outlast_a_clear_and_its_own_readings(
    bench, machine
):
    machine.disk("sdp", "P")
    blocks, seen = Blocks(**machine.roots), []
    for shown in ("41", "41", " 0", " 2"):
        bench.poll(blocks.identify(saved("online-checksum-errors", ("41", shown))), collector="zfs")
        bench.poll(hard_drive("P"))
        seen.append(
            (
                bench.fleet[0].counters.get("array_checksum_errors"),
                "ArrayErrors" in alerts_of(bench),
            )
        )
    # In the first round, the drive has not been read yet.
    assert seen == [(None, True), (41, True), (41, False), (43, True)]
    (alert,) = fleet_alerts(bench.fleet, bench.snapshot.arrays, bench.now)
    assert (
        alert.summary
        == "sums on nas has new errors: /dev/sdp1 (ST4000DM000_P) has 2 checksum errors."
    )


def test_errors_that_stand_still_for_a_week_are_no_longer_news(bench):
    raised = []
    for shown, days in (("41", 0), ("41", 6), ("41", 2), ("1.50K", 1)):
        bench.poll(array := saved("online-checksum-errors", ("41", shown)), after_hours=24 * days)
        raised.append("ArrayErrors" in alerts_of(bench))
    assert raised == [True, True, False, True]
    assert [member.checksum_errors for member in array.members] == [0, 1536]


@pytest.mark.parametrize(
    ("scan", "warns"),
    [
        ("scrub repaired 0B in 01:00:00 with 0 errors on Sun Dec 13 01:24:01 2026", False),
        ("scrub repaired 128K in 01:00:00 with 0 errors on Sun Dec 13 01:24:01 2026", True),
        ("resilvered 9.56T in 57h5m with 1 errors on Sun Dec 13 01:24:01 2026", True),
    ],
)
def test_what_a_scrub_finds_warns(bench, scan, warns):
    bench.poll(pool(MIRROR, scan=scan))
    assert ("ArrayErrors" in alerts_of(bench)) == warns


def test_the_json_has_the_same_errors():
    disk = {"name": "a", "state": "ONLINE", "read_errors": "0", "checksum_errors": "12"}
    own = {"state": "ONLINE", "error_count": "3", "vdevs": {"p": {"vdevs": {"a": disk}}}}
    (array,) = read_status_json({"pools": {"p": own}})
    assert (array.data_errors, next(array.members).errors) == (3, {"read": 0, "checksum": 12})


@pytest.mark.parametrize(
    ("name", "left"),
    [
        ("raidz1-replace-not-yet-written", 0),
        ("draid-rebuild", 1),
        ("raidz2-repairs-during-resilver", 1),
    ],
)
def test_redundancy_comes_from_the_tree_and_a_rebuild_does_not_page(bench, name, left):
    bench.poll(array := saved(name))
    assert (array.state, array.redundancy_left) == ("rebuilding", left)
    assert "critical" not in alerts_of(bench).values()
    assert Advised(bench).value("array_loss_probability", array.name, "30d") < 0.5


@pytest.mark.parametrize(
    ("rows", "state", "expected"),
    [
        (
            "raidz1-0 DEGRADED, .a ONLINE, .b ONLINE, .spare-2 DEGRADED, ..c FAULTED, ..d ONLINE",
            "DEGRADED",
            ("rebuilding", 0),
        ),
        (
            "mirror-0 DEGRADED, .a ONLINE, .spare-1 DEGRADED, ..replacing-0 DEGRADED, "
            "...b UNAVAIL, ...c ONLINE 0 0 0 (resilvering), ..d ONLINE",
            "DEGRADED",
            ("healthy", 1),
        ),
        (
            "mirror-0 ONLINE, .a ONLINE 0 0 3 (resilvering), .b ONLINE 0 0 0 (resilvering)",
            "ONLINE",
            ("rebuilding", 0),
        ),
        (
            "raidz1-0 ONLINE, .a ONLINE 0 0 1 (resilvering), .b ONLINE 0 0 2 (resilvering), "
            ".c ONLINE",
            "ONLINE",
            ("healthy", 1),
        ),
        (
            "mirror-0 DEGRADED, .a ONLINE, .replacing-1 DEGRADED, ..b DEGRADED, ..c ONLINE",
            "DEGRADED",
            ("rebuilding", 1),
        ),
    ],
    ids=[
        "a spare not yet written",
        "a spare holds it",
        "attached",
        "only repairs",
        "the old serves",
    ],
)
def test_other_resilvers(rows, state, expected):
    array = pool(rows, state, scan=RESILVER)
    assert (array.state, array.redundancy_left) == expected


@pytest.mark.parametrize(
    ("array", "state", "why"),
    [
        (pool("mirror-0 ONLINE, .a ONLINE, .b FAULTED 12 753 83"), "degraded", "a device is out"),
        (pool("mirror-0 ONLINE, .a ONLINE, .b UNAVAIL 0 0 0 corrupted data"), "degraded", "is out"),
        (
            pool(MIRROR, status="One or more devices are faulted in response to IO failures."),
            "failed",
            "suspended all I/O",
        ),
        (
            pool(
                "mirror-0 DEGRADED, .a ONLINE, .replacing-1 DEGRADED, ..b UNAVAIL, ..c ONLINE",
                "DEGRADED",
            ),
            "degraded",
            "no resilver is running",
        ),
        (
            pool("mirror-0 ONLINE, .a ONLINE, .spare-1 ONLINE, ..b ONLINE, ..c ONLINE"),
            "healthy",
            "a spare is in use",
        ),
    ],
)
def test_where_it_reads_otherwise_than_zfs_it_says_why(array, state, why):
    assert (array.state, why in array.note) == (state, True)


def test_a_gone_device_whose_path_another_has_taken_keeps_its_number():
    array = pool(
        "mirror-0 DEGRADED, .77 FAULTED 0 0 0 was /dev/sdc1, ./dev/sdc1 ONLINE", "DEGRADED"
    )
    assert {m.name: m.state for m in array.members} == {"77": "absent", "/dev/sdc1": "active"}


def test_a_member_that_a_spare_covers_warns_where_no_drive_can(bench):
    rows = "mirror-0 DEGRADED, .a ONLINE, .spare-1 DEGRADED, ..b FAULTED 0 0 0, ..c ONLINE"
    bench.poll(pool(rows, "DEGRADED"))
    assert alerts_of(bench) == {"ArrayMemberOut": "warning"}


def test_a_pool_that_can_no_longer_be_read_warns(bench):
    bench.poll(pool(MIRROR))
    bench.poll(problem="zfs: the ZFS modules are not loaded")
    assert alerts_of(bench) == {"ArrayUnreadable": "warning"}
