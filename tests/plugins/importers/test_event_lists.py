import pytest

from driveward._store.ingest.operator import record_correction
from driveward.plugin import PastEvent
from support.files import archive, stored
from support.store import DAY, START, life, reading

DRIVES = "serial,model,hours,failed,last_date\n" + "".join(
    f"{serial},M1,1000,0,2025-03-20\n" for serial in ("007", "B", "C")
)
HEADER = "serial_number,date,event\n"
EVENTS = HEADER + "007,2025-03-18,failed and replaced\nB,2025-03-19,replaced\n"


def failure(time, **more):
    return PastEvent(serial="A", kind="failure", time=time, origin="row 2", **more)


def test_events_end_the_lives_of_imported_drives_whichever_file_comes_first(host):
    files = host.write("a.csv", EVENTS), host.write("b.csv", DRIVES)
    (summary,) = host.json("import", *files)
    assert (summary["drives"], summary["failures"], summary["replacements"]) == (3, 1, 2)
    for (fit,) in (host.json("fit"), host.json("fit", *files)):
        assert (fit["failures"], fit["service_hours"]) == (1, 952 + 976 + 1000)
    assert "nothing changed" in host.ask("import", *files).stdout


def test_an_export_of_tickets_gives_what_the_clean_list_gives(shelf):
    export = (
        "Tickets\r\n\r\nID;Created;Disk serial;What happened;Hours\r\n"
        "1;18.03.2025 09:30;007;Disk failure, swapped;2\r\n2;45735;b;Planned replacement;1\r\n"
    )
    assert shelf.store(DRIVES, export.encode("utf-16")) == shelf.store(DRIVES, EVENTS)


def test_a_lifetime_table_with_a_date_and_an_event_is_no_event_list(shelf):
    table = "serial,model,date,hours,event\nA,M1,2025-03-20,5,1\nB,M1,2025-03-20,9,0\n"
    assert shelf.store(table)["spans"] == [(1, 0, 5), (2, 0, 9)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("7,2025-03-18,failed", "no watched or imported drive has the serial number '7'"),
        ("C,2025-03-18,not failed", "event is 'not failed', but must be"),
        ("C,2025-03-18,predicted failure", "event is 'predicted failure', but must be"),
        ("C,03/04/2025,failed", "date is '03/04/2025', which could be day or month first"),
        ("C,2099-01-01,failed", "the date is not between 1970 and today"),
    ],
)
def test_one_bad_event_keeps_all_of_its_file_out(host, row, cause):
    file = host.write("all.zip", archive({"drives.csv": DRIVES, "tickets.csv": EVENTS + row}))
    assert f"tickets.csv: row 4: {cause}" in host.refusal("import", file)
    assert stored(host)["drives"] == []


def test_a_watched_drive_fails_at_the_age_that_it_had_on_that_day(bench):
    bench.poll(reading("A", hours=1000))
    bench.poll(reading("A", hours=1240), after_hours=240)
    bench.load(failure(bench.now - 3 * DAY))
    assert bench.states == {"M1_A": "failed"}
    assert bench.service() == [(1000, 1168, True)]


@pytest.mark.parametrize(("days_later", "counts"), [(5, True), (200, False)])
def test_a_failure_counts_only_soon_after_the_last_record(bench, days_later, counts):
    bench.load(life("A", 500, ended_at=START), failure(START + days_later * DAY))
    assert bench.service() == [(0, 500, counts)]


def test_the_model_tells_drives_with_one_serial_number_apart(bench):
    bench.load(life("A", 500), life("A", 700, model="M2"), failure(START, model="m2"))
    assert (bench.service(), bench.service("M2")) == ([(0, 500, False)], [(0, 700, True)])


def test_importing_a_list_again_undoes_no_correction(bench):
    bench.load(life("A", 500), failure(START))
    record_correction(bench.db, bench.row("A"), event_id=None, time=START + DAY)
    bench.load(failure(START))
    assert bench.service() == [(0, 500, False)]
