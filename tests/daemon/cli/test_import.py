import gzip
import io
import sqlite3
import zipfile
from contextlib import closing

import pytest

HEADER = "date,serial_number,model,capacity_bytes,failure,smart_9_raw\n"
MONDAY = HEADER + "2025-03-03,007,M1,1,0,1000\n2025-03-03,B,M1,1,0,50\n"
TUESDAY = HEADER + "2025-03-04,007,M1,1,1,1024\n2025-03-04,B,M1,1,0,74\n"
BAD = HEADER + "2025-03-05,C,M1,1,0,10\n2025-03-05,D,M1,1,0,ten\n"


def dump(host):
    with closing(sqlite3.connect(host.state_dir / "driveward.db")) as db:
        return list(db.iterdump())


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(f"q1/{name}.csv", text)
        archive.writestr("__MACOSX/q1/._monday.csv", b"\0\5")
        archive.writestr("q1/README.txt", "Hello")
    return buffer.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize(
    "files",
    [
        {"in/a.csv": MONDAY, "in/b.csv": TUESDAY},
        {
            "in/a.csv.gz": gzip.compress(MONDAY.encode()),
            "in/deep/b.CSV": TUESDAY,
            "in/notes.md": "x",
        },
        {"in/q1.zip": zipped(monday=MONDAY, tuesday=TUESDAY)},
        {"in/joined.csv": MONDAY + TUESDAY},
    ],
    ids=["plain", "gz", "zip", "joined"],
)
def test_however_the_days_are_packed_they_give_the_same_history(host, files):
    for name, content in files.items():
        host.write(name, content)
    (summary,) = host.json("import", host.folder / "in")
    assert (summary["drives"], summary["failures"]) == (2, 1)
    (fit,) = host.json("fit")
    assert (fit["drives"], fit["failures"], fit["service_hours"]) == (2, 1, 4 * 24)
    assert host.json("status") == []


def test_importing_twice_changes_nothing(host):
    files = host.write("a.csv", MONDAY), host.write("b.csv", TUESDAY)
    host.json("import", *files)
    before = dump(host)
    assert "nothing changed" in host.ask("import", *reversed(files)).stdout
    assert dump(host) == before


def test_a_bad_file_is_named_with_row_and_cause_and_only_it_is_left_out(host):
    good, bad = host.write("good.csv", MONDAY), host.write("bad.csv", BAD)
    refusal = host.refusal("import", bad, good)
    assert f"{bad}: row 3: smart_9_raw is 'ten', which is not a number" in refusal
    assert host.json("fit")[0]["drives"] == 2


def test_one_bad_member_keeps_a_whole_archive_out(host):
    refusal = host.refusal("import", host.write("q1.zip", zipped(a=MONDAY, b=BAD)))
    assert "q1.zip/q1/b.csv: row 3" in refusal
    assert not [line for line in dump(host) if line.startswith('INSERT INTO "drives"')]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "the file is empty"),
        (HEADER, "row 1: there are no rows"),
        (bytes(range(256)) * 9, "not a format that driveward knows"),
        (gzip.compress((MONDAY * 9000).encode())[:-40], "damaged or cut short"),
        (b"\x1f\x8b" + b"junk" * 9, "damaged or cut short"),
        (zipped(a=MONDAY)[:-30], "damaged or cut short"),
        (zipped(), "holds no .csv"),
        (MONDAY + "2025-03-03,C,M1", "row 4: 3 cells, where the header has 6"),
        ("exit_hours,failed\n5,1\n", "needs serial_number and model"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_file_that_cannot_be_read_says_why(host, content, cause):
    refusal = host.refusal("import", host.write("file", content))
    assert cause in refusal
    assert str(host.folder / "file") in refusal


def test_a_file_that_is_not_there_says_so(host):
    assert "nowhere.csv: No such file" in host.refusal("import", host.folder / "nowhere.csv")


@pytest.mark.slow
def test_the_fourteen_days_of_2013(host, data):
    (summary,) = host.json("import", *sorted((data / "backblaze/daily").glob("2013-*")))
    assert (summary["files"], summary["drives"], summary["failures"]) == (14, 21_853, 28)
    fits = host.json("fit")
    assert sum(fit["failures"] for fit in fits) == 28
    # Backblaze counts a drive day for each of the 300,774 rows.
    assert sum(fit["service_hours"] for fit in fits) / 24 == pytest.approx(300_774, rel=0.02)


def test_the_wide_layouts_as_pandas_saves_them(host, data):
    (failed,) = host.json("import", *(data / "backblaze/daily").glob("2024q1_*"))
    (healthy,) = host.json("import", *(data / "backblaze/daily").glob("2020-2025_*"))
    assert (failed["drives"], failed["failures"]) == (144, 144)
    assert (healthy["drives"], healthy["failures"]) == (1971, 0)
