"""Tables in the words that people use, and what `import` says of how it took them."""

import pytest

from driveward.plugin import model_key
from support.files import stored
from support.store import life, reading

DRIVES = "serial,model,hours,failed\nA,M1,100,1\nB,M1,200,0\n"
RUNNING = "serial,model,hours,failed\n" + "".join(f"{serial},M1,100,0\n" for serial in "ABCDE")


@pytest.mark.parametrize(
    ("name", "number"),
    [
        ("Seagate Exos X16 ST16000NM001G", "ST16000NM001G-2KK103"),
        ("WD Red WD30EFRX", "WDC WD30EFRX-68EUZN0"),
        ("Toshiba MG09 18TB (MG09ACA18TE)", "TOSHIBA MG09ACA18TE"),
        ("Ultrastar DC HC550 WUH721818ALE6L4 18TB", "WDC  WUH721818ALE6L4"),
        ("WD Blue 3D WDS500G2B0A", "WDC  WDS500G2B0A-00SM50"),
        ("Samsung PM883 MZ7LH960HAJR", "SAMSUNG MZ7LH960HAJR-00005"),
    ],
)
def test_the_model_number_is_found_inside_a_shop_s_name(name, number):
    assert model_key(name) == model_key(number) == number.split()[-1].partition("-")[0]


def test_a_watched_drive_stays_itself_beside_an_import_that_was_once_kept_apart(bench):
    bench.load(life("A", 50, model="Kept apart"))
    bench.poll(reading("A", model="ST4000DM000"))
    bench.db.execute("UPDATE drives SET model = 'Desktop HDD ST4000DM000' WHERE id = 1")
    bench.poll(reading("A", model="ST4000DM000"))
    assert bench.states == {"ST4000DM000_A": "active"}


@pytest.mark.parametrize(
    ("column", "failed", "sound"),
    [
        ("Replaced", "Yes", "No"),
        ("Status", "Failed", "In use"),
        ("State", "RMA", "Retired"),
        ("Failed", "x", ""),
        ("Failed", "Yes", "-"),
        ("Failed", "1E+00", "0E+00"),
        ("Failed,Replaced", "1,Yes", "0,No"),
        ("Failed,Status", "1,Shelf", "0,Rack 4"),
        ("Failed,Failed on", "1,n/a", "0,-"),
        ("Replaced,Reason", "Yes,Disk failed", "Yes,Upgrade"),
    ],
)
def test_ways_to_say_which_drives_failed(shelf, column, failed, sound):
    table = f"serial,model,hours,{column}\nA,M1,100,{failed}\nB,M1,200,{sound}\n"
    assert shelf.store(table) == shelf.store(DRIVES)


def test_a_dash_stands_for_no_date_and_a_drive_that_left_needs_one(shelf, host):
    head = "serial,model,installed,failed,replaced,last seen\nA,M1,2025-01-01,2025-02-01,Yes,\n"
    rows = shelf.store(head + "B,M1,2025-01-01,N/A,No,2025-01-11\n")
    assert (rows["spans"], len(rows["events"])) == ([(1, 0, 744), (2, 0, 240)], 1)
    file = host.write("a.csv", head + "B,M1,2025-01-01,-,Yes,-\n")
    assert "row 3: the drive left service, but no date" in host.refusal("import", file)


def kinds(host):
    rows = stored(host)
    serials = {row[0]: row[3] for row in rows["drives"]}
    return sorted(f"{serials[row[1]]} {row[2]}" for row in rows["events"] if row[2] == "failure")


def test_the_reason_tells_a_failure_from_a_planned_replacement_and_doubts_are_said(host):
    events = (
        "Serial,Date,Action,Reason,Engineer\n"
        "A,2025-03-01,Replaced,Disk failed,me\nB,2025-03-01,RMA,,me\n"
        "C,2025-03-01,Replaced,Predictive failure,me\nD,2025-03-01,Replaced,Backplane failed,me\n"
        "E,2025-03-01,Replaced,SMART errors,me\n"
    )
    result = host.ask("import", host.write("a.csv", RUNNING), host.write("b.csv", events))
    assert kinds(host) == ["A failure", "B failure"]
    assert "not read: 'Engineer'" in result.stderr
    assert "1 of its replacements count as planned" in result.stderr
    assert "'SMART errors'" in result.stderr


def test_a_failure_in_a_note_is_pointed_out_and_counts_once_that_is_named_as_the_reason(host):
    events = host.write("b.csv", "Serial,Date,Action,Notes\nA,2025-03-01,Replaced,It died\n")
    assert "--column reason=" in host.ask("import", host.write("a.csv", RUNNING), events).stderr
    assert kinds(host) == []
    assert host.ask("import", events, "--column", "reason=Notes").stderr == ""
    assert kinds(host) == ["A failure"]


def test_columns_can_be_named_and_a_dry_run_shows_them_and_stores_nothing(host):
    file = host.write(
        "a.csv", "Tag,Serial,Type,Laufzeit,Kaputt,Rack\nA,?,M1,100,x,4\nB,?,M1,200,,4\n"
    )
    names = ("serial_number=Tag", "model=type", "exit_hours=Laufzeit", "failed=Kaputt")
    options = [word for name in names for word in ("--column", name)]
    account, summary = host.json("import", file, "--dry-run", *options)
    assert {each["title"]: each["taken_as"] for each in account["columns"]} == {
        "Tag": "serial_number",
        "Serial": None,
        "Type": "model",
        "Laufzeit": "exit_hours",
        "Kaputt": "failed; an empty cell is a no",
        "Rack": None,
    }
    assert not host.state_dir.exists()
    assert host.json("import", file, *options) == [summary]
    assert "has only serial_number, " in host.refusal(
        "import", file, *options, "--column", "x=Rack"
    )
    assert (
        "no column has the title 'Bay'"
        in host.ask("import", file, *options, "--column", "kind=Bay").stderr
    )


def test_a_dry_run_ties_events_to_the_drives_of_the_store(host):
    host.json("import", host.write("a.csv", RUNNING))
    before, events = stored(host), host.write("b.csv", "serial,date,event\nA,2025-03-01,failed\n")
    assert "would add 0 and update 1" in host.ask("import", "--dry-run", events).stdout
    assert stored(host) == before


def test_all_bad_rows_come_in_one_message(host):
    file = host.write("a.csv", DRIVES + "C,M1,many,0\nD,M1,5,0\nE,M1,5,\nF,M1\n")
    assert [line.split(": ")[2] for line in host.refusal("import", file).splitlines()] == [
        "row 4",
        "row 6",
        "row 7",
    ]
