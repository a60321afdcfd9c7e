from hypothesis import given
from hypothesis import strategies as st

from driveward._export.metrics import render
from driveward._text import printable
from driveward.plugin import Metric
from support.host import Metrics
from support.smartctl import ata

METRIC = Metric(name="driveward_test_ratio", help="A test.", labels=("drive", "note"))
LABELS = st.text(st.sampled_from('\\"n%s{},=# é')) | st.text().map(printable)


@given(st.dictionaries(st.tuples(LABELS, LABELS), st.floats(allow_nan=False, allow_infinity=False)))
def test_the_client_library_reads_back_what_was_rendered(rows):
    samples = Metrics(render({METRIC: rows}).decode()).all("test_ratio")
    assert {(s.labels["drive"], s.labels["note"]): s.value for s in samples} == rows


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
