"""md arrays that other monitors have got wrong: silent when sick, or loud when sound."""

import pytest

from driveward._store.database import open_store
from driveward._store.tables import arrays
from driveward_plugins._formats.mdstat import read_mdstat
from driveward_plugins.collectors.md._plugin import MdCollector, MdSettings
from support.advice import Advised, alerts_of, hard_drive
from support.paths import FAULTS
from support.store import Bench

NOT_STARTED = (FAULTS / "md-mirror-did-not-start.txt").read_text()
NAS = (FAULTS / "md-nas-reserved-slots.txt").read_text()
RUNNING = "md5 : active raid1 sdx1[0] sdy1[1]\n 9 blocks [2/2] [UU]\n"
CONTAINER = "md127 : inactive sdx[0](S) sdy[1](S)\n 9 blocks super external:imsm\n"


def mirror(copies, slots, name="md0", level="raid1"):
    members = " ".join(f"sd{chr(97 + n)}1[{n}]" for n in range(copies))
    places = "U" * copies + "_" * (slots - copies)
    return f"{name} : active {level} {members}\n 9 blocks [{slots}/{copies}] [{places}]\n"


def after(bench, text, hours=1):
    bench.poll(*read_mdstat(text), after_hours=hours)
    return alerts_of(bench)


def test_an_array_that_ran_and_does_not_start_pages_and_one_that_never_ran_does_not(bench):
    assert after(bench, NOT_STARTED) == after(bench, RUNNING) == {}
    assert after(bench, NOT_STARTED) == {"ArrayStopped": "critical"}
    assert after(bench, RUNNING) == {}


def test_an_array_that_vanishes_is_missed_until_the_operator_says_that_it_is_gone(host):
    with open_store(host.state_dir) as db:
        bench = Bench(db)
        after(bench, RUNNING)
        assert after(bench, "") == after(bench, "", hours=24 * 400) == {"ArrayStopped": "warning"}
        assert "did you mean md5?" in host.refusal("forget", "md55")
        assert host.ask("forget", "/dev/md5").stdout == "Forgot the array md5.\n"
        assert after(bench, "") == {}


def test_one_that_was_degraded_when_it_vanished_goes_on_paging(bench):
    assert after(bench, mirror(1, 2))["ArrayDegraded"] == "critical"
    assert after(bench, "") == {"ArrayStopped": "critical"}


def test_an_array_under_a_new_name_is_the_same_array(bench):
    after(bench, RUNNING)
    assert after(bench, RUNNING.replace("md5", "md127")) == {}
    assert after(bench, NOT_STARTED.replace("md5", "md126")) == {"ArrayStopped": "critical"}
    assert list(arrays.load_all(bench.db)) == [("", "md126")]


def test_containers_stay_quiet_even_under_their_array_s_name_but_that_array_does_not(bench):
    inside = "md126 : active raid1 sdx[1] sdy[0]\n 9 blocks super external:/md127/0 [2/2] [UU]\n"
    swapped = CONTAINER.replace("md127", "md126") + inside.replace("md126 :", "md127 :")
    assert after(bench, CONTAINER + inside) == after(bench, swapped) == {}
    halted = "md127 : inactive sdx[1]\n 9 blocks super external:/md126/0\n"
    assert after(bench, halted) == {"ArrayStopped": "critical"}


def test_slots_that_were_never_filled_are_no_loss_but_one_that_was_is(bench):
    assert after(bench, NAS) == {}
    assert bench.snapshot.arrays[0].array.redundancy_left == 2
    assert Advised(bench).value("array_loss_probability", "md9", "365d") < 1e-4
    pulled = NAS.replace("sdb1[33] ", "").replace("[32/3] [UUU", "[32/2] [U_U")
    assert after(bench, pulled) == after(bench, pulled) == {"ArrayDegraded": "critical"}
    assert after(bench, NAS) == {}


@pytest.mark.parametrize(
    ("text", "state", "left"),
    [
        (mirror(4, 12), "healthy", 3),
        (mirror(2, 5), "healthy", 1),
        (mirror(2, 3), "degraded", 1),
        (mirror(4, 6), "degraded", 3),
        (NAS.replace("[33]", "[33](F)").replace("/3] [UUU", "/2] [U_U"), "degraded", 1),
        (mirror(10, 12, level="raid6"), "degraded", 0),
    ],
)
def test_at_first_sight_only_a_sparse_mirror_is_taken_to_have_reserved_slots(text, state, left):
    (array,) = read_mdstat(text)
    assert (array.state, array.redundancy_left) == (state, left)


@pytest.mark.parametrize("known_full", [False, True])
def test_one_more_good_copy_never_raises_the_chance_of_loss(bench, known_full):
    """Every count of copies, in every mirror from 2 to 32 slots that is of another kind."""
    sizes = [
        (copies, slots)
        for slots in (*range(2, 14), 24, 32)
        for copies in range(1, min(slots, 26) + 1)
    ]
    named = {size: f"md{size[1]}_{size[0]}" for size in sizes}
    if known_full:
        after(bench, "".join(mirror(min(s, 26), s, name) for (_, s), name in named.items()))
    after(bench, "".join(mirror(*size, name) for size, name in named.items()))
    advised = Advised(bench)
    for horizon in ("30d", "365d"):
        loss = {
            size: advised.value("array_loss_probability", named[size], horizon) for size in sizes
        }
        assert max(loss.values()) < 0.1
        for (copies, slots), chance in loss.items():
            assert loss.get((copies + 1, slots), 0) <= chance * (1 + 1e-9), (copies, slots)
            if copies == slots:
                assert loss.get((copies + 1, slots + 1), 0) <= chance * (1 + 1e-9), slots


@pytest.fixture
def check(bench, machine):
    def check(level, mismatches, action="check", errors=0):
        sysfs = f"mismatch_cnt:{mismatches}\nlast_sync_action:{action}\ndev-sda1/errors:{errors}"
        machine.md("Personalities :\n" + mirror(3, 3, level=level), sysfs)
        collector = MdCollector(MdSettings(proc_root=machine.proc, **machine.roots))
        bench.poll(*collector.collect(), collector="md", after_hours=24 * 30)
        return "ArrayErrors" in alerts_of(bench)

    return check


def test_mismatches_warn_at_each_check_that_finds_them_but_not_in_a_first_sync(check):
    assert not check("raid5", 9_000_000, "resync")
    assert [check("raid5", count) for count in (0, 8, 0, 8)] == [False, True, False, True]


def test_on_a_mirror_where_swap_causes_them_only_a_new_record_warns(check):
    assert [check("raid1", count) for count in (256, 0, 128, 384)] == [True, False, False, True]


def test_read_errors_that_md_has_corrected_count_for_the_drive(bench, machine, check):
    machine.disk("sda", "A")
    bench.poll(hard_drive("A"))
    assert [check("raid1", 0, errors=count) for count in (0, 16)] == [False, True]
    assert bench.fleet[0].counters["array_read_errors"] == 16
