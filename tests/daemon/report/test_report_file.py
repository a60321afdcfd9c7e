import re

import numpy as np
import pytest

from driveward._errors import PluginError, StoreError
from driveward._report.file import Query, Summary, open_report, save_report
from driveward._report.tables import check_tables

SUMMARY = Summary(time=1.0, revision=1, states={}, simulated=0)


def save(folder, **tables):
    save_report(folder, SUMMARY, check_tables(tables, taken=()))


def test_pages_keep_the_order_and_stay_inside_their_table(tmp_path):
    rows = [{"name": f"n{at}", "state": ("odd" if at % 2 else "even")} for at in range(25, 0, -1)]
    save(tmp_path, before=rows[:3], empty=[], middle=rows, after=rows[:3])
    with open_report(tmp_path) as report:
        for state, matching in ((None, rows), ("odd", rows[::2])):
            for offset in (0, 10, 20, 30):
                query = Query(state=state, offset=offset, limit=10)
                assert list(report.rows("middle", query)) == matching[offset : offset + 10]
                assert report.count("middle", query) == len(matching)
        assert list(report.rows("empty")) == []


@pytest.mark.parametrize(
    ("search", "found"),
    [("%", ["100%"]), ("_", ["a_b"]), ("b' OR", []), ("STRASSE nas", ["Straße"]), ("\0", [])],
)
def test_a_search_takes_each_word_literally_in_any_case(tmp_path, search, found):
    save(tmp_path, things=[{"name": name, "host": "NAS"} for name in ("100%", "a_b", "Straße")])
    with open_report(tmp_path) as report:
        assert [row["name"] for row in report.rows("things", Query(search=search))] == found


def test_a_reader_keeps_its_round_while_the_next_is_published(tmp_path):
    save(tmp_path, things=[{"name": "old"}])
    with open_report(tmp_path) as report:
        save(tmp_path, things=[{"name": "new"}])
        assert list(report.rows("things")) == [{"name": "old"}]


def test_a_report_that_cannot_be_written_leaves_the_last_one(tmp_path):
    save(tmp_path, things=[{"name": "old"}])
    (tmp_path / "report.db.new").mkdir()
    with pytest.raises(StoreError, match="cannot write"):
        save(tmp_path, things=[])
    with open_report(tmp_path) as report:
        assert list(report.rows("things")) == [{"name": "old"}]


def test_numpy_values_become_json_and_nan_becomes_null(tmp_path):
    row = {"name": np.str_("a\x1b"), "on": np.True_, "at": {"x": np.array([0, np.nan, np.inf])}}
    save(tmp_path, things=[row, {"name": "b"}])
    with open_report(tmp_path) as report:
        assert list(report.rows("things")) == [
            {"name": "a\\x1b", "on": True, "at": {"x": [0, None, None]}},
            {"name": "b", "on": None, "at": None},
        ]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"drives": []}, "that name is taken"),
        ({"models": []}, "that name is taken"),
        ({"a/b": []}, "name it with a-z"),
        ({"things": [{}]}, "a row must be a mapping"),
        ({"things": [{"name": {1}}]}, "things is not plain data: JSON has no set"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tables, cause):
    with pytest.raises(PluginError, match=re.escape(cause)):
        check_tables(tables, taken=["models"])
