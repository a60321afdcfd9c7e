"""Typed figures and alert rules of a third party's estimator."""

import math

import pytest

from driveward._estimation import RoundResults, result_of
from driveward._registry import Installed, Setup
from driveward._text import Texts
from driveward.plugin import (
    AlertRule,
    Column,
    Estimator,
    EstimatorSettings,
    Findings,
    PluginError,
    Risks,
)
from support.smartctl import ata


def installed(name, estimate, **members):
    cls = type(name, (Estimator,), {"estimate": lambda _, *given: estimate(*given), **members})
    return Installed(name, "estimators", "extra", cls, EstimatorSettings(), named=False)


@pytest.mark.slow
def test_another_estimator_s_figures_reach_status_and_the_store_as_the_built_in_ones_do(host):
    host.install(
        """
        class Own(Estimator):
            def estimate(self, snapshot, results):
                names = snapshot.drives.name
                within = {"30d": (0.01, 0.02, 0.03), "365d": (0.1, [0.2], float("nan"))}
                note = Column(names, f"was {snapshot.drives.last_advised[0]:.0f}", "note", "Note")
                dates = ReplacementDates(names, (None, 2e9, None))
                return Findings(figures=[Risks(names, within, "vendor"), dates, note])
        """,
        estimators={"own": "Own"},
    )
    host.configure("[estimators.risk]\nenabled = false")
    host.smartctl.plug("sda", ata("A"))
    assert host.once().plugins["own"] == 1
    shown = " ".join(host.run("status", "A").stdout.split())
    assert "Risk in 30 days 2.0% (95% interval 1.0% to 3.0%) Risk in a year 20% Note" in shown
    assert "Replace 2033-05-18" in shown
    assert "Note was 2000000000" in shown


@pytest.mark.parametrize(
    ("figures", "message"),
    [
        (Column(["a", "b"], [1], "x", "X"), "1 of own.x for 2 names"),
        (Column(["a"], [1], "X y", "X"), "name its column 'X y' with"),
        (Column(["a"], [1], "x", "X", "percent"), "one of the formats text, number"),
        (Risks(["a"], {"7d": (0, 0, 0)}), "within 30d and 365d"),
        ({"a": 1}, "a dict among its figures"),
    ],
)
def test_figures_that_make_no_sense_are_refused_whole(bench, figures, message):
    good, results = Column(["a"], [math.pi], "pi", "Pi", "number"), RoundResults(Texts())
    plugin = installed("own", lambda *_: Findings(figures=[good, figures]))
    with pytest.raises(PluginError, match=message):
        results.add(plugin, bench.snapshot, "")
    assert results.figures.added == results.figures.parts == {}


def test_a_rule_runs_whenever_its_own_inputs_exist(bench):
    def holds(*_):
        yield {}, "It holds."

    plugin = installed(
        "own",
        lambda *_: 1 / 0,
        broken=AlertRule("Broken")(lambda *_: [][0]),
        free=AlertRule("Free", "critical", runbook="wiki/free")(holds),
        bound=AlertRule("Bound", needs=["own"])(holds),
    )
    results = RoundResults(Texts())
    with pytest.raises(ZeroDivisionError):
        results.add(plugin, bench.snapshot, "")
    [alert] = results.alerts["own"]
    assert (alert.name, alert.severity, alert.runbook) == ("Free", "critical", "wiki/free")


def test_a_command_gets_the_result_that_a_round_would(bench):
    plugins = (
        installed("first", lambda *_: Findings(result=1)),
        installed("broken", lambda *_: 1 / 0),
        installed(
            "last", lambda _, got: Findings(result=dict(got)), wants=("first", "broken", "off")
        ),
    )
    assert result_of("last", Setup(None, plugins, ()), bench.snapshot) == {"first": 1}
