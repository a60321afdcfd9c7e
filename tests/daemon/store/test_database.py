import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

import crashes
from driveward._errors import StoreError
from driveward._store import database, schema
from driveward._store.database import FILE_NAME, open_store, writing
from driveward._store.tables import checkpoints, conditions, host_faults, readings
from driveward.plugin import Checkpoint
from support.store import DAY, HOUR, START, Bench, life, reading


def one(folder, query):
    with closing(sqlite3.connect(folder / FILE_NAME)) as db:
        return db.execute(query).fetchone()[0]


@pytest.fixture
def stored(tmp_path):
    with open_store(tmp_path) as db:
        Bench(db).load(life("A", 500, failed=True))
    return tmp_path


def test_an_older_store_is_migrated_with_its_data(stored, monkeypatch):
    version = len(schema.MIGRATIONS)
    monkeypatch.setattr(schema, "MIGRATIONS", (*schema.MIGRATIONS, ("CREATE TABLE later (x)",)))
    with open_store(stored) as db:
        assert Bench(db).service() == [(0, 500, True)]
    assert one(stored, "PRAGMA user_version") == version + 1
    assert one(stored, "SELECT count(*) FROM later") == 0
    assert one(stored, "PRAGMA journal_mode") == "wal"


def test_a_store_of_format_5_keeps_its_hosts_faults_and_takes_polls(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(schema, "MIGRATIONS", schema.MIGRATIONS[:5])
        with open_store(tmp_path) as db:
            db.execute("INSERT INTO host_faults VALUES ('nas2', 'md')")
    with open_store(tmp_path) as db:
        Bench(db).poll(reading("A"))
        assert host_faults.read_all(db) == [("nas2", "md")]
        Bench(db).poll(collector="prometheus")
        assert host_faults.read_all(db) == []


def test_a_migration_that_fails_changes_nothing(stored, monkeypatch):
    version = len(schema.MIGRATIONS)
    monkeypatch.setattr(
        schema, "MIGRATIONS", (*schema.MIGRATIONS, ("DELETE FROM spans", "NONSENSE"))
    )
    with pytest.raises(StoreError), open_store(stored):
        pass
    assert one(stored, "PRAGMA user_version") == version
    assert one(stored, "SELECT count(*) FROM spans") == 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("PRAGMA user_version = 99", "upgrade driveward"),
        ("PRAGMA application_id = 7", "another program"),
    ],
)
def test_a_newer_or_foreign_store_is_refused_untouched(stored, change, cause):
    with closing(sqlite3.connect(stored / FILE_NAME)) as db:
        db.execute(change)
    before = (stored / FILE_NAME).read_bytes()
    with pytest.raises(StoreError, match=cause), open_store(stored):
        pass
    assert (stored / FILE_NAME).read_bytes() == before


def test_a_damaged_store_is_a_clear_error_and_is_left_as_it_is(host):
    damaged = host.write(f"state/{FILE_NAME}", b"not a database at all" * 99)
    assert "file is not a database" in host.refusal("status")
    assert damaged.read_bytes() == b"not a database at all" * 99


def test_a_write_that_fails_halfway_leaves_nothing(bench):
    bench.load(life("A", 500))

    def write():
        with writing(bench.db):
            bench.db.execute("DELETE FROM spans")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write()
    assert bench.service() == [(0, 500, False)]


def test_a_counter_is_kept_only_where_it_changes(bench):
    for value in (0, 0, 8, 8, 0):
        bench.poll(reading("A", counters={"pending_sectors": value}))
    assert readings.of_drive(bench.db, bench.row("A")["id"]) == {
        "pending_sectors": [(START + HOUR, 0), (START + 3 * HOUR, 8), (START + 5 * HOUR, 0)]
    }


@pytest.mark.slow
def test_thinning_keeps_the_first_value_the_last_week_and_one_value_a_day_or_month(bench):
    bench.poll(reading("A"))
    drive, hours = bench.row("A")["id"], 3 * 365 * 24
    for hour in range(hours):
        readings.add(bench.db, drive, START + hour * HOUR, {"written_bytes": hour})
    now = START + hours * HOUR
    readings.thin(bench.db, now)
    kept = readings.of_drive(bench.db, drive)["written_bytes"]
    assert kept[0] == (START, 0)
    assert sum(time >= now - 7 * DAY for time, _ in kept) == 7 * 24
    assert len(kept) == pytest.approx(7 * 24 + (400 - 7) + (3 * 365 - 400) / 30, abs=4)


def test_the_rows_of_a_counter_that_flickers_are_thinned_to_one_a_week(bench):
    bench.poll(reading("A"))
    for hour in range(3000):
        conditions.add_each(bench.db, [(1, hour, conditions.encode({"pending_sectors": hour % 2}))])
    readings.thin(bench.db, bench.now)
    kept = bench.snapshot.conditions.age_hours.tolist()
    assert kept == [*range(0, 2000, 168), *range(2000, 3000)]


@pytest.mark.parametrize("step_hours", [400 * 24, -400 * 24])
def test_a_step_of_the_clock_changes_neither_a_drive_s_age_nor_its_duty_cycle(bench, step_hours):
    def poll(day, after_hours):
        drive = reading("A", hours=1000 + 12 * day, counters={"power_cycles": 5 + day})
        bench.poll(drive, after_hours=after_hours)

    for day in range(20):
        poll(day, 24)
    poll(19, step_hours)
    poll(20, 24)
    (drive,) = bench.fleet
    assert (drive.age_hours, drive.duty_cycle) == (1240, 0.5)


def test_a_long_write_is_waited_out_if_it_is_our_own_and_is_a_fault_if_not(tmp_path, monkeypatch):
    def write():
        with open_store(tmp_path) as db, writing(db):
            checkpoints.save(db, "second", "stored")

    monkeypatch.setattr(database, "_BUSY_SECONDS", 0.05)
    with ThreadPoolExecutor() as pool, open_store(tmp_path) as db:
        with writing(db):
            waiting = pool.submit(write)
            time.sleep(0.5)
        waiting.result()
        assert checkpoints.read(db, "second") == "stored"

        db.execute("BEGIN IMMEDIATE")
        with pytest.raises(StoreError, match="locked"):
            write()


@pytest.mark.slow
@pytest.mark.parametrize("work", [crashes.polling, crashes.importing, crashes.migrating])
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_after_a_kill_the_store_opens_and_no_acknowledged_event_is_lost_or_doubled(work):
    assert crashes.trial(work, kills=3) == []


def test_a_long_poll_lets_another_writer_in_and_keeps_its_checkpoint_for_last(
    tmp_path, monkeypatch
):
    def in_the_gap(seconds):
        with open_store(tmp_path) as other, writing(other):
            watched = other.execute("SELECT count(*) FROM watched").fetchone()[0]
            gaps.append((watched, checkpoints.read(other, "test")))

    gaps = []
    monkeypatch.setattr(database, "_TURN_SECONDS", 0.0)
    monkeypatch.setattr(database.time, "sleep", in_the_gap)
    with open_store(tmp_path) as db:
        Bench(db).poll(*(reading(f"S{n}", f"/dev/{n}") for n in range(2500)), Checkpoint("done"))
        assert gaps[-2:] == [(1000, ""), (2000, "")]
        assert (len(Bench(db).fleet), checkpoints.read(db, "test")) == (2500, "done")
