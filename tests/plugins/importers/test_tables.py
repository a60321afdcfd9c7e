import io
import sys
from datetime import date, timedelta

import pytest

from driveward._importing.sources import _decode
from driveward.plugin import InputError, Spelling
from driveward_plugins.importers._lifetime_table import LifetimeTableImporter
from support.files import workbook

HEADER = "serial_number,model,entry_hours,exit_hours,failed,last_date\n"
CLEAN = HEADER + "007,M1,0,1234.5,1,2025-03-04\nB2,M1,1200,14479,0,2025-03-25\n"
MARCH_4, MARCH_25 = 1_741_046_400, 1_742_860_800


def read(content, **spelling):
    data = content if isinstance(content, bytes) else content.encode()
    source = _decode("table.csv", io.BytesIO(data), Spelling(**spelling))
    return [
        (r.drive.serial, r.drive.model, r.entry_hours, r.exit_hours, r.failed, r.ended_at)
        for r in LifetimeTableImporter(None).read(source)
    ]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", " , "),
        ("Inventário,,\n\n" + CLEAN.replace("\nB2", "\n,,,,,\nB2")).encode("cp1252"),
        "Serial No.;Model Name;Start Hours;Power-On Hours;Failure;End Date\n"
        "007;M1;0;1.234,5;yes;04.03.2025\nB2;M1;1.200;14.479;no;25.03.2025\n",
        HEADER + '007,M1,0,"1,234.5",TRUE,3/4/25\nB2,M1,"1,200","14,479",FALSE,3/25/25\n',
        HEADER + "007,M1,0,1 234.5,1.0,4-Mar-2025\nB2,M1,1.2e3,14'479,0.0,2025-03-25 08:00\n",
    ],
    ids=lambda content: "",
)
def test_a_table_reads_the_same_however_it_was_saved(content):
    assert read(content) == [
        ("007", "M1", 0, 1234.5, True, MARCH_4),
        ("B2", "M1", 1200, 14479, False, MARCH_25),
    ]


@pytest.mark.parametrize(
    ("row", "cause", "spelling", "value"),
    [
        (b'A,M1,0,"1,234",1,', "--decimal-mark", {"decimal_mark": "."}, 1234),
        (b'A,M1,0,"1,234",1,', "--decimal-mark", {"decimal_mark": ","}, 1.234),
        (b"A,M1,0,5,1,04/03/2025", "--date-order", {"date_order": "dmy"}, MARCH_4),
        (b"A,Caf\xe9,0,5,1,", "--encoding", {"encoding": "cp1252"}, "Café"),
    ],
)
def test_what_could_mean_two_things_is_asked_about_and_not_guessed(row, cause, spelling, value):
    with pytest.raises(InputError, match=f"row 2: .*{cause}"):
        read(HEADER.encode() + row)
    assert value in read(HEADER.encode() + row, **spelling)[0]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,M1,900,500,1,", "the exit at 500 hours comes before the entry at 900"),
        ("A,M1,0,-5,1,", "exit_hours is '-5', but must be zero or more"),
        ("A,M1,0,nan,1,", "exit_hours is 'nan', which is not a number"),
        ("A,M1,0,1e999,1,", "finite"),
        ("A,M1,,5,1,", "entry_hours is empty"),
        ("A,M1,0,5,,", "failed is empty"),
        ("A,M1,0,5,2,", "must be 1 or 0"),
        ("N/A,M1,0,5,1,", "several drives into one"),
        ("1.23457E+11,M1,0,5,1,", "a spreadsheet has rounded"),
        ("A,M1,0,5,1,2025-02-30", "not on the calendar"),
        ("A,M1,0,1,234,1,2025-02-01", "7 cells, where the header has 6"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(row, cause):
    with pytest.raises(InputError, match=f"row 4: .*{cause}"):
        read(CLEAN + row)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("serial,model,exit_hours,remark", "needs the column failed"),
        ("serial,hours,exit_hours,failed", "'hours' and 'exit_hours' mean the same"),
        ("serial,Age at first sight,hours,failed", "name it entry_hours"),
    ],
)
def test_a_header_that_would_be_misread_is_refused(header, cause):
    with pytest.raises(InputError, match=cause):
        read(f"{header}\nA,1,2,1\n")


@pytest.mark.parametrize(
    "content",
    [
        "serial,model,install_date,failure_date,last_date\n"
        "007,M1,2025-03-01,2025-03-04,2025-03-09\nB2,M1,2025-03-15,,2025-03-25\n",
        "S/N;Model;Installed;Failed;Last seen\n007;M1;1.3.2025;4.3.2025;\nB2;M1;15.3.25;;25.3.25\n",
        "sn,model,installed,failed,removed\n007,M1,45717,yes,45720.4\nB2,M1,45731,no,45741\n",
    ],
    ids=["plain", "a date under failed", "day serials"],
)
def test_dates_stand_in_for_hours(content):
    assert read(content) == [
        ("007", "M1", 0, 72, True, MARCH_4),
        ("B2", "M1", 0, 240, False, MARCH_25),
    ]


def test_a_running_drive_needs_a_last_day(host):
    file = host.write("a.csv", "serial,model,installed,failed\nA,M1,2025-03-15,\n")
    assert "row 2: no date says until when" in host.refusal("fit", file)
    assert host.json("fit", file, "--as-of", "2025-03-25")[0]["service_hours"] == 240


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("installed,failed\n2025-03-04,yes", "no date says when"),
        ("installed,failed\n2025-03-04,2025-03-01", "ends before the day of its installation"),
        ("installed,failed\n1900-01-00,2025-03-01", "not between 1971"),
        ("installed,failed,failed on\n2025-03-01,no,2025-03-04", "marked as not failed"),
        ("installed,failed,Decommissioned\n2025-03-01,,2025-03-04", "name it removal_date"),
    ],
)
def test_dates_that_do_not_add_up_are_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content, as_of=MARCH_25)


def test_a_workbook_gives_what_the_clean_file_gives(shelf):
    rows = [
        ["Our drives"],
        [],
        HEADER.strip().split(","),
        [7, "M1", 0, 1234.5, True, date(2025, 3, 4)],
        ["B2", "M1", "1.200,0", timedelta(hours=14479), False, 45741],
    ]
    book = workbook({"A4": "000"}, Notes=[["Kept by the storage team"]], Drives=rows)
    assert shelf.store(book) == shelf.store(CLEAN)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ([12345678901234567, "M1", 5, 1], "a spreadsheet has rounded"),
        (["A", "M1", "1.234", 1], "--decimal-mark"),
        (["A", "M1", "#REF!", 1], "not a number"),
        (["A", "M1"], "hours is empty"),
    ],
)
def test_a_bad_cell_of_a_workbook_is_named_with_its_sheet_and_row(shelf, row, cause):
    with pytest.raises(InputError, match=f"sheet Drives: row 3: .*{cause}"):
        shelf.store(workbook(Drives=[["serial", "model", "hours", "failed"], [], row]))


def test_without_the_extra_a_workbook_says_what_to_install(shelf, monkeypatch):
    book = workbook(Drives=[["serial"]])
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r"install driveward\[xlsx\]"):
        shelf.store(book)
