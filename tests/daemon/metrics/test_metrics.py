import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from driveward._metrics.exposition import render
from driveward._metrics.samples import expand, from_rows, only_of, to_rows
from driveward._text import printable
from driveward.plugin import Metric, PluginError
from support.host import Metrics
from support.smartctl import ata

METRIC = Metric(name="driveward_test_ratio", help="A test.", labels=("drive", "note"))
LABELS = st.text(st.sampled_from('\\"n%s{},=# é')) | st.text().map(printable)


@pytest.mark.slow
@given(st.dictionaries(st.tuples(LABELS, LABELS), st.floats(allow_nan=False, allow_infinity=False)))
def test_the_client_library_reads_back_what_was_rendered(rows):
    samples = Metrics(render({METRIC: from_rows(rows)}).decode()).all("test_ratio")
    assert {(s.labels["drive"], s.labels["note"]): s.value for s in samples} == rows


@given(LABELS, st.integers(0, 4500))
def test_a_label_of_one_text_is_rendered_for_every_sample(note, count):
    series = METRIC.series(np.arange(count), drive=np.arange(count), note=f"<{note}>")
    lines = render(expand([series], [METRIC])).decode().splitlines()
    assert len(lines) == count + 2 * (count > 0)
    for sample in Metrics("\n".join(lines[:4] + lines[4:][-2:]) + "\n").all("test_ratio"):
        assert sample.labels == {"drive": f"{sample.value:.0f}", "note": f"<{note}>"}


def test_what_is_not_finite_is_absent_and_never_zero():
    series = METRIC.series([0.0, math.nan, math.inf, None], drive=list("abcd"), note="x")
    assert dict(to_rows(expand([series], [METRIC])[METRIC])) == {("a", "x"): 0.0}


def test_columns_of_different_lengths_are_refused():
    with pytest.raises(PluginError, match=r"lengths \[1, 2\]"):
        expand([METRIC.series([1, 2], drive=["a"], note="x")], [METRIC])


@pytest.mark.parametrize(
    "again",
    [
        {"drive": "b", "note": "x"},
        {"drive": ["c", "b"], "note": "x"},
        {"drive": "b", "note": ["y", "x"]},
        {"drive": np.array(["b", "c"]), "note": np.array(["x", "x"])},
    ],
)
def test_a_sample_that_comes_twice_is_refused_however_its_labels_are_given(again):
    first = METRIC.series(1, drive=["a", "b"], note="x")
    with pytest.raises(PluginError, match=r"twice for \('b', 'x'\)"):
        expand([first, METRIC.series(2, **again)], [METRIC])


def test_samples_are_kept_to_some_drives_however_their_labels_are_given():
    series = [
        METRIC.series([1, 2], drive=["a", "b"], note="x"),
        METRIC.series([3, 4], drive="c", note=["y", "x"]),
    ]
    kept = only_of({"b", "c"}, expand(series, [METRIC]))[METRIC]
    assert dict(to_rows(kept)) == {("b", "x"): 2, ("c", "y"): 3, ("c", "x"): 4}


@pytest.mark.slow
def test_series_can_be_kept_to_the_drives_at_risk_while_status_has_all(host):
    host.smartctl.plug("sda", ata("SOUND"))
    host.smartctl.plug("sdb", ata("GROWS", raw={5: 40}))
    host.smartctl.plug("sdc", ata("FAILS", passed=False))
    host.env["DRIVEWARD_DRIVE_SERIES"] = "at_risk"
    metrics = host.once()
    assert metrics.states.keys() == {"GROWS", "FAILS"}
    assert "SOUND" not in metrics.text
    assert metrics.all("model_info")
    assert len(host.json("status")) == 3
