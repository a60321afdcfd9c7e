"""Whatever a person writes gives a result, or an error that says where and why."""

import gzip
import math
from contextlib import suppress
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from driveward._config.source import ConfigSource
from driveward._durations import parse_duration
from driveward._registry import load_setup
from driveward.plugin import InputError, parse_hours
from driveward_plugins._formats import cells
from driveward_plugins.importers import _backblaze
from driveward_reliability.fault_tree import galileo
from support import samples
from support.damage import as_saved, damaged, damaged_bytes, examples
from support.files import archive, members, workbook

pytestmark = pytest.mark.slow

HOURS = 'serial,model,entry_hours,hours,failed,smart_5_raw\n007,M1,0,"1,234.5",yes,8\nB,M1,5,9,0,\n'
DATES = (
    "Serial;Model;Installed;Failed;Last seen\n007;M1;1.3.2024;45400;\nB;M1;1 Mar 2024;;3/25/25\n"
)
EVENTS = "serial,date,event,note\n007,2025-03-04,failed and replaced,T-1\nB,2025-03-05,replaced,\n"
DAILY = """\
date,serial_number,model,capacity_bytes,failure,smart_9_raw,smart_5_raw,smart_188_raw
2025-03-03,SERIAL0001,M1,4000,0,1000,0,65537
2025-03-03,SERIAL0002,M2,4000,0,50.0,,
2025-03-04,SERIAL0001,M1,4000,1,1024,8,65537
2025-03-04,SERIAL0002,M2,4000,0,,3,
"""
BOOK = workbook(
    Drives=[["serial", "model", "installed", "failed"], [7, "M", date(2024, 1, 1), 45400.0]]
)
CONFIG = """\
state_dir = "state"
listen = "[::1]:10633"
show_retired_for = "1h30m"
[collectors.smartctl]
interval = "30m"
[collectors.prometheus]
url = "http://127.0.0.1:9"
labels = { site = "a" }
retries = 2
"""


def outcome(shelf, *contents, **more):
    """The store, or the refusal."""
    try:
        return shelf.store(*contents, **more)
    except InputError as error:
        return str(error)


def assert_sound(found, folder):
    if isinstance(found, str):
        assert found.startswith(str(folder))
        assert found.replace("\n", "").isprintable()
        assert "importer failed" not in found
        assert "(failed:" not in found
    else:
        assert all(0 <= entry <= end < math.inf for _, entry, end in found["spans"])


@pytest.mark.parametrize(
    ("sample", "name"),
    [
        (HOURS, "hours.csv"),
        (DATES, "dates.csv"),
        (EVENTS, "events.csv"),
        (samples.SMARTD_ATA, "attrlog.M1-007.ata.csv"),
        (samples.SMARTD_SCSI, "attrlog.ACME-M1-007.scsi.csv"),
    ],
    ids=lambda value: value if "\n" not in value else "",
)
def test_a_table_is_stored_or_refused(shelf, tmp_path, sample, name):
    before = [HOURS] * (sample is EVENTS)
    assert shelf.store(*before, sample, name=name)["drives"]

    @examples(80)
    @given(damaged(sample))
    def check(text):
        assert_sound(outcome(shelf, *before, text, name=name), tmp_path)

    check()


def test_a_daily_file_means_the_same_with_pyarrow_and_without(shelf, tmp_path, monkeypatch):
    @examples(120)
    @given(damaged(DAILY, DAILY.replace("\n", "\r\n"), DAILY.rstrip()))
    def check(text):
        quick = outcome(shelf, text)
        with monkeypatch.context() as patch:
            patch.setattr(_backblaze, "find_spec", lambda name: None)
            assert outcome(shelf, text) == quick
        assert_sound(quick, tmp_path)

    check()


def test_a_packed_file_is_stored_or_refused(shelf, tmp_path):
    sheet = "xl/worksheets/sheet2.xml"
    parts = members(BOOK)
    books = damaged(parts[sheet].decode()).map(lambda xml: archive(parts | {sheet: as_saved(xml)}))
    packed = gzip.compress(HOURS.encode(), mtime=0), archive({"a.csv": HOURS}), archive(parts)
    assert all(shelf.store(each)["spans"] for each in packed)

    @examples(150)
    @given(damaged_bytes(*packed) | books)
    def check(data):
        assert_sound(outcome(shelf, data), tmp_path)

    check()


@examples(200)
@given(
    damaged("1,234.5", "1.234,5", "1 200", "1.2e3", "2025-03-04 08:00", "3/25/25", "4-Mar-25"),
    st.sampled_from([None, ".", ","]),
    st.sampled_from([None, "dmy", "mdy"]),
)
def test_a_cell_is_a_value_or_is_refused_in_our_own_words(cell, mark, order):
    number = cells.number_parser([cell], mark=mark, delimiter=";")
    for parse in (number, cells.date_parser([cell], order=order), cells.flag, cells.name):
        try:
            value = parse(cell)
        except ValueError as error:
            assert str(error).startswith(("which ", "but "))  # noqa: PT017 - either is right
        else:
            assert value if isinstance(value, str) else 0 <= value < math.inf


@given(st.integers(0, 10**9), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_number_survives_any_grouping(hundredths, marks):
    cell = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert cells.number_parser([cell], mark=None, delimiter=";")(cell) == hundredths / 100


@examples(150)
@given(damaged("1h30m", "2.5 y", "500ms", "8760"))
def test_a_duration_is_a_time_or_is_refused(text):
    with suppress(ValueError):
        assert 0 <= parse_duration(text).days <= 365_250
    with suppress(InputError):
        assert 0 <= parse_hours(text) < math.inf


def test_a_config_is_loaded_or_refused(tmp_path):
    file = tmp_path / "config.toml"

    def load(text):
        file.write_bytes(as_saved(text))
        return load_setup(ConfigSource(file))

    @examples(100)
    @given(damaged(CONFIG))
    def check(text):
        try:
            assert load(text).config.state_dir.is_absolute()
        except InputError as error:
            assert str(error).startswith(str(file))  # noqa: PT017 - either is right

    assert load(CONFIG).config.listen.port == 10633
    check()


def test_a_galileo_file_is_a_tree_or_is_refused():
    @examples(200)
    @given(damaged(samples.GALILEO))
    def check(text):
        with suppress(galileo.TreeError):
            tree = galileo.parse(text)
            known = tree.gates.keys() | tree.leaves.keys()
            assert {tree.top, *(n for gate in tree.gates.values() for n in gate.inputs)} <= known

    assert len(galileo.parse(samples.GALILEO).leaves) == 5
    check()
