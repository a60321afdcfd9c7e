from driveward._model.status import EventKind
from driveward._store.ingest.operator import record_event
from driveward.plugin import NoReading
from support.store import life, reading


def unread(device, **more):
    return NoReading(device=device, reason="no answer", **more)


def test_two_paths_to_one_drive_are_one_drive(bench):
    bench.poll(reading("A", "/dev/sda"), reading("A", "/dev/sdb"))
    (drive,) = bench.fleet
    assert (drive.devices, drive.weak_identity) == (("/dev/sda", "/dev/sdb"), False)
    bench.poll(unread("/dev/sda"), reading("A", "/dev/sdb"))
    assert bench.states == {"M1_A": "active"}


def test_one_serial_number_on_two_models_or_two_wwns_is_two_drives(bench):
    polls = [
        reading("A", "/dev/sda", wwn="5000c50011111111"),
        reading("A", "/dev/sdb", wwn="5000c50022222222"),
        reading("A", "/dev/sdc", model="M2"),
    ]
    bench.poll(*polls)
    bench.poll(*reversed(polls))
    assert {drive.name: drive.devices[0] for drive in bench.fleet} == {
        "M1_A": "/dev/sda",
        "M1_A_2": "/dev/sdb",
        "M2_A": "/dev/sdc",
    }


def test_a_shared_wwn_does_not_merge_drives_and_a_zero_one_does_not_split_a_drive(bench):
    bench.poll(
        reading("A", "/dev/sda", wwn="5000c50011111111"),
        reading("B", "/dev/sdb", wwn="5000c50011111111"),
    )
    bench.poll(reading("A", "/dev/sda", wwn="0x5000000000000000"), reading("B", "/dev/sdb"))
    assert bench.states == {"M1_A": "active", "M1_B": "active"}


def test_drives_with_a_stock_serial_number_go_by_their_slot(bench):
    stock = "000000000000"
    bench.poll(
        reading(stock, "/dev/sda", location="usb1"), reading(stock, "/dev/sdb", location="usb2")
    )
    bench.poll(
        reading(stock, "/dev/sdb", location="usb1"), reading(stock, "/dev/sda", location="usb2")
    )
    assert {drive.name: (drive.devices[0], drive.weak_identity) for drive in bench.fleet} == {
        f"M1_{stock}_usb1": ("/dev/sdb", True),
        f"M1_{stock}_usb2": ("/dev/sda", True),
    }


def test_a_repeated_serial_number_is_two_drives_where_their_ages_differ(bench):
    bench.poll(reading("A", "/dev/sda", hours=100))
    bench.poll(reading("A", "/dev/sdb", hours=5000), reading("A", "/dev/sda", hours=101))
    bench.poll(reading("A", "/dev/sdb", hours=5001))
    assert bench.states == {"M1_A": "missing", "M1_A_dev_sdb": "active"}


def test_another_age_in_the_slot_of_a_weak_identity_is_another_drive(bench):
    bench.poll(reading("", hours=30_000, passed=False))
    bench.poll(reading("", hours=2))
    assert sorted(bench.states.values()) == ["active", "failed"]


def test_a_device_that_never_answered_shows_until_it_says_who_it_is(bench):
    bench.poll(unread("/dev/sda"))
    assert bench.states == {"unidentified_dev_sda": "unreadable"}
    bench.poll(reading("A", "/dev/sda"))
    assert bench.states == {"M1_A": "active"}


def test_a_silent_device_is_not_taken_for_a_drive_that_has_moved(bench):
    bench.poll(reading("A", "/dev/sda"))
    bench.poll(reading("A", "/dev/sdb"), unread("/dev/sda"))
    assert bench.states == {"M1_A": "active", "unidentified_dev_sda": "unreadable"}


def test_sleeping_drives_are_known_by_slot_after_their_names_are_swapped(bench):
    bench.poll(reading("A", "/dev/sda", location="bay1"), reading("B", "/dev/sdb", location="bay2"))
    bench.poll(
        unread("/dev/sdb", location="bay1", asleep=True), unread("/dev/sda", location="bay2")
    )
    assert bench.states == {"M1_A": "asleep", "M1_B": "unreadable"}


def test_a_dead_successor_does_not_hide_behind_the_drive_that_it_replaced(bench):
    bench.poll(reading("A"))
    record_event(bench.db, bench.row("A"), EventKind.REPLACEMENT, time=bench.now)
    bench.poll(unread("/dev/sda"))
    assert bench.states == {"M1_A": "retired", "unidentified_dev_sda": "unreadable"}


def test_an_imported_drive_that_turns_up_live_continues_its_history(bench):
    bench.load(life("z30", 990, model="ST4000DM000"))
    assert bench.fleet == []
    bench.poll(reading("Z30", model="ST4000DM000-1F2168", hours=1000))
    assert bench.service("ST4000DM000") == [(0, 1000, False)]
