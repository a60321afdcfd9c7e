import random
import subprocess
import sys
import tracemalloc
from datetime import date, timedelta

import numpy as np
import pytest

from driveward._store.ingest import days as folding
from driveward._store.ingest.history import History
from driveward.plugin import Drive, DriveDays, InputError, Lifetime, PastReading
from driveward_plugins.importers import _backblaze, _daily_blocks
from support.files import stored, tables
from support.store import DAY, START

HEADER = "date,serial_number,model,failure,smart_9_raw,smart_5_raw,smart_188_raw\n"


def fleet(days=20):
    """Rows with gaps, stuck and broken ages, unreported counters, and names to be cleaned."""
    chance = random.Random(1)
    drives = [("M1", f"SERIAL{n:04}") for n in range(20)]
    drives += [("m1", "serial0001"), ("M 2", "a b"), ("M 2", "A_B"), ("M_2", "A-B"), ("M3", "007")]
    for day in range(days):
        for number, (model, serial) in enumerate(drives):
            age = chance.choices([number * 10 + day * 24, 7, None, 10**7], [20, 1, 1, 1])[0]
            counter = chance.choices([day // 5, 9, None], [9, 1, 1])[0]
            if chance.random() < 0.8:
                yield day, serial, model, chance.random() < 0.01, age, counter


def as_csv(rows):
    lines = (
        f"{date(1971, 1, 1) + timedelta(day)},{serial},{model},{failed:d},{age},{counter},\n"
        for day, serial, model, failed, age, counter in rows
    )
    return HEADER + "".join(lines).replace("None", "")


def as_records(rows):
    for day, serial, model, failed, age, counter in rows:
        drive, entry = Drive(model=model, serial=serial), max(0, (age or 0) - 24)
        time = (365 + day) * DAY
        yield Lifetime(drive=drive, entry_hours=entry, exit_hours=age, failed=failed, ended_at=time)
        if counter is not None:
            yield PastReading(
                drive=drive, age_hours=age, counters={"reallocated_sectors": float(counter)}
            )


def by_name(store):
    """Without the ids, and with each drive's failures in any order."""
    names = {row[0]: row[1] for row in store["drives"]}
    return (
        sorted(row[1:] for row in store["drives"]),
        sorted((names[drive], *span) for drive, *span in store["spans"]),
        sorted((names[row[1]], *row[2:]) for row in store["conditions"]),
        sorted(repr((names[row[1]], *row[2:7])) for row in store["events"]),
    )


@pytest.fixture(params=["pyarrow", "plain"])
def reader(request, monkeypatch):
    monkeypatch.setattr(_daily_blocks, "_BLOCK_BYTES", 1000)
    if request.param == "plain":
        monkeypatch.setattr(_backblaze, "find_spec", lambda name: None)


@pytest.mark.usefixtures("reader")
def test_columns_give_the_store_that_single_records_give(shelf, bench):
    rows = [row for row in fleet() if row[1] != "serial0001"]
    bench.load(*as_records(rows))
    assert by_name(shelf.store(as_csv(rows))) == by_name(tables(bench.db))


def test_regular_rows_never_reach_the_slow_reader(shelf, monkeypatch):
    monkeypatch.setattr("driveward_plugins.importers._table.Table.need", None)
    assert len(shelf.store(as_csv(fleet()))["drives"]) == 24


@pytest.mark.usefixtures("reader")
def test_a_bad_row_far_down_has_its_own_number(shelf):
    rows = list(fleet())
    with pytest.raises(InputError, match=f"row {len(rows) + 3}: smart_9_raw is 'nan'"):
        shelf.store(as_csv(rows) + "\n2025-01-01,SERIAL0001,M1,0,nan,,\n")


@pytest.mark.slow
def test_a_real_day_gives_the_same_store_without_pyarrow(shelf, data, monkeypatch):
    day = (data / "backblaze/daily/2013-04-10.csv.gz").read_bytes()
    quick = shelf.store(day)
    monkeypatch.setattr(_backblaze, "find_spec", lambda name: None)
    assert shelf.store(day) == quick
    assert len(quick["drives"]) == 21_195


def test_files_that_were_folded_apart_give_what_one_file_gives(host, monkeypatch, shelf):
    rows = [row for row in fleet() if row[4] != 7]
    whole = shelf.store(as_csv(rows))
    monkeypatch.setattr(folding, "_ROWS_AT_ONCE", 50)
    weeks = [host.write(f"{n}.csv", as_csv(r for r in rows if r[0] // 7 == n)) for n in (2, 0, 1)]
    host.json("import", *weeks)
    assert by_name(stored(host)) == by_name(whole)
    assert "nothing changed" in host.ask("import", *weeks).stdout


def test_memory_follows_the_drives_and_not_the_days(monkeypatch):
    monkeypatch.setattr(folding, "_ROWS_AT_ONCE", 2000)
    serials = [str(number) for number in range(500)]

    def peak_bytes(days):
        tracemalloc.start()
        History(
            DriveDays(
                model=["M1"] * 500,
                serial=serials,
                time=np.full(500, START + day * DAY),
                age_hours=np.full(500, 24.0 * day),
                failed=np.zeros(500, bool),
                counters={"pending_sectors": np.zeros(500)},
            )
            for day in range(days)
        )
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak

    assert peak_bytes(300) < 1.2 * peak_bytes(30)


def test_loading_the_importers_loads_no_heavy_library():
    code = (
        "import sys, driveward._cli.imports, driveward._importing.loader;"
        "from driveward._registry import *; from driveward._config.source import *;"
        "load_setup(ConfigSource());"
        "print({'numpy', 'pyarrow', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.parametrize("model", ["WDC WD30EFRX-68EUZN0", "wd30efrx", "WD-30EFRX"])
def test_a_daily_file_continues_a_known_drive_however_it_spells_the_model(shelf, model):
    table = "serial,model,hours,failed\nSERIAL0001,WDC WD30EFRX-68EUZN0,100,0\n"
    store = shelf.store(table, as_csv([(0, "SERIAL0001", model, False, 124, 0)]))
    assert store["spans"] == [(1, 0, 124)]
