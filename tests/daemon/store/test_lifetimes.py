import sqlite3
from itertools import permutations

import pytest

from driveward._model.status import EventKind
from driveward._store.database import open_store, revision
from driveward._store.ingest.operator import record_correction, record_event
from driveward.plugin import NoReading
from support.store import DAY, HOUR, START, Bench, life, reading


def test_a_drive_enters_late_and_is_censored_when_it_vanishes(bench):
    bench.poll(reading("A", hours=1000))
    bench.poll(reading("A", hours=1100), after_hours=100)
    bench.poll()
    assert bench.states == {"M1_A": "missing"}
    assert bench.service() == [(1000, 1100, False)]


def test_a_life_ends_at_the_first_failing_verdict(bench):
    bench.poll(reading("A", hours=1000))
    bench.poll(reading("A", hours=1010, passed=False), after_hours=10)
    bench.poll(reading("A", hours=1050, passed=False), after_hours=40)
    bench.poll()
    assert bench.states == {"M1_A": "failed"}
    assert bench.service() == [(1000, 1010, True)]


def test_a_drive_that_had_failed_before_it_was_watched_stays_out_of_the_fit(bench):
    bench.poll(reading("A", hours=1000, passed=False))
    bench.poll(reading("A", hours=1010, passed=False), after_hours=10)
    past = bench.snapshot.lifetimes["M1"]
    assert (past.drives, past.drives_left_out, past.failures_left_out) == (0, 1, 1)


def test_a_verdict_that_clears_withdraws_the_failure(bench):
    bench.poll(reading("A", hours=1000))
    bench.poll(reading("A", hours=1001, passed=False))
    bench.poll(reading("A", hours=1002, passed=None))
    assert bench.states == {"M1_A": "failed"}
    bench.poll(reading("A", hours=1003))
    assert bench.service() == [(1000, 1003, False)]


def test_the_operator_s_word_stands_against_a_passing_verdict_until_the_drive_comes_back(bench):
    bench.poll(reading("A"))
    record_event(bench.db, bench.row("A"), EventKind.FAILURE, time=bench.now)
    bench.poll(reading("A"))
    bench.poll()
    assert bench.states == {"M1_A": "failed"}
    bench.poll(reading("A"))
    assert bench.states == {"M1_A": "active"}


def test_a_failure_on_an_earlier_date_falls_at_the_age_of_that_date(bench):
    bench.poll(reading("A", hours=1000))
    bench.poll(reading("A", hours=1240), after_hours=240)
    record_event(bench.db, bench.row("A"), EventKind.FAILURE, time=bench.now - 2 * DAY)
    assert bench.service() == [(1000, 1192, True)]


def test_a_planned_replacement_is_no_failure(bench):
    bench.poll(reading("A", hours=1000))
    bench.poll(reading("A", hours=1010), after_hours=10)
    record_event(bench.db, bench.row("A"), EventKind.REPLACEMENT, time=bench.now)
    bench.poll(reading("A", hours=1020), after_hours=10)
    assert bench.states == {"M1_A": "retired"}
    assert bench.service() == [(1000, 1010, False)]


def test_a_round_that_was_cut_short_makes_no_drive_missing(bench):
    bench.poll(reading("A"))
    bench.poll(problem="the controller hung")
    assert [(d.state, d.problem) for d in bench.fleet] == [("unreadable", "the controller hung")]


@pytest.mark.parametrize("odd", [3, 65_600 - 1092, 598_640])
def test_age_goes_by_the_clock_where_the_counter_resets_wraps_or_leaps(bench, odd):
    bench.poll(reading("A", hours=65_590))
    bench.poll(reading("A", hours=odd), after_hours=10)
    bench.poll(reading("A", hours=odd + 5), after_hours=5)
    assert bench.service() == [(65_590, 65_605, False)]


def test_an_age_that_cannot_be_is_unknown(bench):
    bench.poll(reading("A", hours=598_640))
    bench.poll(reading("A", hours=598_700))
    assert bench.fleet[0].age_hours is None
    assert bench.service() == []


def test_months_without_a_reading_are_not_service_unless_the_drive_was_seen_asleep(bench):
    bench.poll(reading("A", "/dev/sda", hours=0), reading("B", "/dev/sdb", hours=0, model="M2"))
    bench.poll(
        reading("A", hours=10), NoReading(device="/dev/sdb", reason="", asleep=True), after_hours=10
    )
    bench.poll(
        reading("A", hours=3010), reading("B", "/dev/sdb", hours=3010, model="M2"), after_hours=3000
    )
    assert bench.service("M1") == [(0, 10, False)]
    assert bench.service("M2") == [(0, 3010, False)]


def test_the_duty_cycle_is_the_share_of_time_powered_on(bench):
    bench.poll(reading("A", hours=100))
    bench.poll(reading("A", hours=160), after_hours=240)
    assert bench.fleet[0].duty_cycle == pytest.approx(0.25)


def day(number, *, failed=False):
    hours = 1000 + 24 * number
    return life("A", hours, entry_hours=hours - 24, failed=failed, ended_at=START + number * DAY)


@pytest.mark.parametrize("order", list(permutations([day(0), day(1), day(5, failed=True)])))
def test_the_order_of_imports_does_not_matter_and_days_without_a_file_are_not_service(order):
    with open_store(None) as db:
        bench = Bench(db)
        for record in order:
            bench.load(record)
        assert bench.service() == [(976, 1024, False), (1096, 1120, True)]


def test_an_imported_failure_is_withdrawn_by_later_service(bench):
    bench.load(day(0, failed=True))
    bench.load(day(1), day(2))
    assert bench.service() == [(976, 1048, False)]


def test_importing_again_changes_nothing_and_undoes_no_correction(bench):
    bench.load(life("A", 500, failed=True))
    record_correction(bench.db, bench.row("A"), event_id=None, time=START + HOUR)
    before = revision(bench.db)
    bench.load(life("A", 500, failed=True))
    assert revision(bench.db) == before
    assert bench.service() == [(0, 500, False)]


@pytest.mark.parametrize("statement", ["DELETE FROM events", "UPDATE events SET note = 'x'"])
def test_events_are_append_only(bench, statement):
    bench.load(life("A", 500, failed=True))
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        bench.db.execute(statement)


def test_an_estimator_cannot_change_the_snapshot(bench):
    bench.poll(reading("A"))
    with pytest.raises(ValueError, match="read-only"):
        bench.snapshot.drives.age_hours[0] = 0
