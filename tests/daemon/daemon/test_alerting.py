from dataclasses import replace

import pytest

from driveward._config.source import ConfigSource
from driveward._daemon.alerting import Alerting
from driveward._daemon.round import CORE, run_round
from driveward._registry import load_setup
from driveward._store.failover import CheckpointCache
from driveward.plugin import Alert
from support.host import request

FAILING, DUE, MISSING = "DriveFailing", "ReplacementDue", "DriveMissing"


class Watch:
    """A daemon's alerting on rounds that the test makes up. Times are minutes."""

    def __init__(self, host):
        self._setup = load_setup(ConfigSource(host.config))
        self._empty = run_round(request(self._setup.config), [])
        self.restart()

    def restart(self):
        self._alerting = Alerting(CheckpointCache(self._setup.config.state_dir), 0)

    def round(self, minute, *, core=(), yet_to_run=(), faults=None, unreadable=(), **estimators):
        labels = {"drive": "D1", "array": "md0"}
        alerts = {
            source: [
                Alert(name=f"Driveward{name}", severity="warning", labels=labels, summary="")
                for name in names
            ]
            for source, names in {CORE: core, **estimators}.items()
        }
        last = replace(
            self._empty,
            time=60 * minute,
            alerts=alerts,
            yet_to_run=frozenset(yet_to_run),
            unreadable_arrays=unreadable,
        )
        return self.firing(minute, last, faults or {}, yet_to_run)

    def firing(self, minute, last=None, faults=None, yet_to_run=("smartctl",)):
        alerts = self._alerting.firing(
            last, self._setup, faults=faults or {}, yet_to_run=yet_to_run, now=60 * minute
        )
        return {alert.name.removeprefix("Driveward") for alert in alerts}


@pytest.fixture
def watch(host):
    return Watch(host)


def test_an_alert_must_last_unbroken_but_may_last_through_a_restart(watch):
    assert watch.round(0, alerts=[MISSING]) == watch.round(30, alerts=[]) == set()
    assert watch.round(60, alerts=[MISSING]) == set()
    watch.restart()
    assert watch.round(119, alerts=[MISSING]) == set()
    assert watch.round(120, alerts=[MISSING]) == {MISSING}


def test_a_graver_alert_holds_back_a_lesser_one_but_does_not_resolve_it(watch):
    assert watch.round(0, core=[FAILING], replacement=[DUE]) == {FAILING}
    assert watch.round(1, replacement=[DUE]) == {DUE}
    assert watch.round(2, core=[FAILING], replacement=[DUE]) == {FAILING, DUE}


def test_after_a_restart_only_its_own_source_resolves_an_alert(watch):
    watch.round(0, replacement=[DUE])
    watch.round(1, core=[FAILING], replacement=[DUE])
    watch.restart()
    assert watch.firing(2) == {FAILING, DUE}
    assert watch.round(3, yet_to_run=["smartctl"], replacement=[]) == {FAILING, DUE}
    assert watch.round(4, faults={"replacement": "it broke"}) == {DUE}
    assert watch.round(5, replacement=[]) == set()


def test_a_failed_collector_is_one_alert_also_as_it_recovers(watch):
    blind = {"alerts": ["HostUnreadable"], "faults": {"smartctl": "it broke"}}
    assert watch.round(0, **blind) == watch.round(44, **blind) == set()
    assert watch.round(90, **blind) == {"PluginFailing"}
    watch.restart()
    assert watch.firing(91) == {"PluginFailing"}
    assert watch.round(92, alerts=["HostUnreadable"]) == set()


def test_an_array_that_cannot_be_read_has_not_recovered(watch):
    watch.round(0, core=["ArrayDegraded"])
    assert watch.round(30, unreadable=["md0"]) == {"ArrayDegraded"}
    assert watch.round(60) == set()


def test_a_daemon_without_findings_says_so(watch):
    assert watch.firing(119) == watch.firing(121) == set()
    assert watch.firing(137) == {"Silent"}
    assert watch.round(138) == set()


def test_a_rule_whose_input_fails_keeps_its_alerts_while_the_others_resolve(watch):
    assert watch.round(0, alerts=["SparesShort", "SelfTestFailed"]) == {
        "SparesShort",
        "SelfTestFailed",
    }
    assert watch.round(1, alerts=[], faults={"spares": "it broke"}) == {"SparesShort"}
    assert watch.round(2, alerts=[]) == set()
