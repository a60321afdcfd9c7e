"""No forecast can silence a health alert. Each case goes through a real Alertmanager."""

import json
import time

import pytest

from driveward._config.source import ConfigSource
from driveward._daemon.alerting import Alerting
from driveward._daemon.round import run_round
from driveward._entry_points import entry_points
from driveward._registry import load_setup
from driveward._store.database import open_store, writing
from driveward._store.failover import CheckpointCache
from driveward._store.tables import checkpoints
from driveward.plugin import Estimator, Notifier
from support.advice import hard_drive
from support.host import eventually, request
from support.inbox import receiving
from support.prometheus import routing
from support.store import DAY, HOUR, Bench

pytestmark = pytest.mark.slow

ESTIMATORS = [entry.name for entry in entry_points("estimators")]
EXPECTED = {
    ("DrivewardDriveMissing", "GONE"),
    ("DrivewardDriveHot", "HOT"),
    ("DrivewardSelfTestFailed", "TESTED"),
    ("DrivewardCountersGrowing", "GROWS"),
    ("DrivewardDriveFailing", "FAILING"),
}
SHELF = """
import os, time

class Shelf(Collector):
    def collect(self):
        counters = {
            "HOT": {"temperature_celsius": 65},
            "TESTED": {"self_test_failed": 1},
            "GROWS": {"reallocated_sectors": 8},
            "FAILING": {},
        }
        for serial, own in counters.items():
            yield Reading(device=serial, drive=Drive(model="ST4000DM000", serial=serial),
                          power_on_hours=20_024, health_passed=serial != "FAILING", counters=own)

class Dies(Estimator):
    def estimate(self, snapshot, results):
        os._exit(1)
"""


@pytest.fixture(scope="module")
def alertmanager(program, tmp_path_factory):
    binary, folder = program("prometheus-alertmanager"), tmp_path_factory.mktemp("alertmanager")
    with receiving() as inbox, routing(binary, folder, inbox.address) as address:
        yield address, inbox


def prepare(host, name, address, more=""):
    """Yesterday all was well, and today the collector finds one drive with each fault."""
    host.name = name
    host.install(SHELF, collectors={"shelf": "Shelf"}, estimators={"dies": "Dies"})
    host.configure(f'enabled = false\n[notifiers.alertmanager]\nurl = "http://{address}"\n{more}')
    with open_store(host.state_dir) as db:
        bench = Bench(db)
        bench.now = time.time() - DAY
        bench.poll(*(hard_drive(serial) for _, serial in EXPECTED), collector="shelf")


def delivered(inbox, instance):
    labels = [alert["labels"] for message in inbox.messages for alert in message["alerts"]]
    return {(e["alertname"], e.get("serial")) for e in labels if e["instance"] == instance}


@pytest.mark.parametrize("broken", ESTIMATORS)
def test_health_alerts_fire_while_an_estimator_raises(host, alertmanager, monkeypatch, broken):
    address, inbox = alertmanager
    # Where a failure costs no more, no drive is due, which would inhibit its lesser alerts.
    prepare(host, broken, address, "[estimators.replacement]\nfailure_cost = 1")
    shelf = {}
    exec("from driveward.plugin import *" + SHELF, shelf)
    with open_store(host.state_dir) as db:
        bench = Bench(db)
        bench.now = time.time() - HOUR
        bench.poll(*shelf["Shelf"](None).collect(), collector="shelf")
    setup = load_setup(ConfigSource(host.config))
    [plugin] = (each for each in setup.installed if each.name == broken)
    monkeypatch.setattr(plugin.cls, "estimate", lambda *_: 1 / 0)

    last = run_round(request(setup.config), setup.enabled(Estimator))
    faults = {name: outcome.error for name, outcome in last.outcomes.items() if outcome.error}
    assert "division by zero" in faults[broken]
    alerting = Alerting(CheckpointCache(host.state_dir), last.time)
    for now in (last.time, last.time + HOUR):
        alerts = alerting.firing(last, setup, faults=faults, yet_to_run=(), now=now)
    [notifier] = (each for each in setup.enabled(Notifier) if each.name == "alertmanager")
    notifier.create().notify(alerts)
    eventually(lambda: delivered(inbox, broken) >= EXPECTED)


def test_health_alerts_fire_with_every_estimator_off_and_one_that_kills_the_worker(
    host, alertmanager
):
    address, inbox = alertmanager
    prepare(
        host, "off", address, "".join(f"[estimators.{n}]\nenabled = false\n" for n in ESTIMATORS)
    )
    assert host.once().plugins == {"alertmanager": 1, "alerts": 1, "dies": 0, "log": 1, "shelf": 1}
    with open_store(host.state_dir) as db, writing(db):  # An hour passes.
        raised = json.loads(checkpoints.read(db, "raised alerts"))
        earlier = [each | {"since": each["since"] - HOUR} for each in raised]
        checkpoints.save(db, "raised alerts", json.dumps(earlier))
    host.once()
    eventually(lambda: delivered(inbox, "off") == EXPECTED | {("DrivewardPluginFailing", None)})
