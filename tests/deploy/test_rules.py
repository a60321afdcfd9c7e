"""The rules and the inhibitions, and that the daemon's own alerts are the same."""

import json
import re
import subprocess
import time
from dataclasses import replace

import pytest
import yaml

from driveward._alerting.own_rules import OWN_RULES
from driveward._config.source import ConfigSource
from driveward._daemon.alerting import Alerting
from driveward._daemon.round import run_round
from driveward._durations import parse_duration
from driveward._model.status import EventKind
from driveward._registry import load_setup
from driveward._report.file import STALE_AFTER_SECONDS
from driveward._store.database import open_store
from driveward._store.failover import CheckpointCache
from driveward._store.ingest.operator import record_event
from driveward._store.tables import advice
from driveward.plugin import Array, ArrayState, Drive, Estimator, Member, NoReading, Stripe
from support.advice import acknowledge, hard_drive, nvme
from support.host import Metrics, request
from support.paths import ROOT
from support.prometheus import ROUTES, RULES
from support.store import DAY, HOUR, Bench

ALERTS = [r for r in yaml.safe_load(RULES.read_text())["groups"][0]["rules"] if "alert" in r]
NAMES = {rule["alert"] for rule in ALERTS}
# Estimators get no history of link errors.
ONLY_IN_PROMETHEUS = {"DrivewardLinkErrorsGrowing"}
_PLUGINS = [p for p in load_setup(ConfigSource()).installed if p.package == "driveward"]
DECLARED = {rule.name: rule for rule in (*OWN_RULES, *(r for p in _PLUGINS for r in p.rules))}
# A declaration needs no twin in Prometheus. Where it has one, the two must agree.
TWINS = {name: DECLARED[name] for name in NAMES - ONLY_IN_PROMETHEUS}

CONFIG = """
[estimators.spares]
on_hand = { ST4000DM000 = 0, M1 = 50 }
[[estimators.policy.groups]]
units = "jbod"
life = "weibull:3:1y"
planned_cost = 1
failure_cost = 10
repair_hours = "8h"
repair_cost = 1
[[estimators.availability.clusters]]
name = "objects"
need = 2
target_percent = 99.999
[[estimators.availability.clusters.groups]]
nodes = 2
server_mtbf = "1y"
server_mttr = "1d"
disk_mtbf = "9y"
disk_mttr = "1d"
[[estimators.fault_tree.trees]]
name = "lost"
galileo = "toplevel A; A drive=NOWHERE;"
"""


def promtool_test(program, file):
    done = subprocess.run([program("promtool"), "test", "rules", file], capture_output=True)
    assert done.returncode == 0, (done.stdout + done.stderr).decode()


def expression(name):
    return next(rule["expr"] for rule in ALERTS if rule["alert"] == f"Driveward{name}")


@pytest.mark.slow
def test_the_rules_pass_their_unit_tests(program):
    promtool_test(program, RULES.with_suffix(".test.yml"))


def test_every_alert_is_tested_both_silent_and_firing():
    tests = yaml.safe_load(RULES.with_suffix(".test.yml").read_text())["tests"]
    seen = {(c["alertname"], "exp_alerts" in c) for t in tests for c in t["alert_rule_test"]}
    assert seen == {(name, fires) for name in NAMES for fires in (False, True)}


def test_every_alert_has_its_runbook_and_its_row_in_the_manual():
    manual = (ROOT / "docs/alerts.md").read_text()
    assert set(re.findall(r"(?m)^## (Driveward\w+)$", manual)) >= DECLARED.keys() | NAMES
    for rule in ALERTS:
        assert rule["annotations"]["runbook"] == f"docs/alerts.md#{rule['alert'].lower()}"
    rows = re.findall(r"(?m)^\| \[(\w+)\]\(#\w+\)(, critical)? \|[^|]*\|([^|]*)\|", manual)
    assert {
        f"Driveward{name}": ("critical" if critical else "warning", lasts(after))
        for name, critical, after in rows
        if f"Driveward{name}" not in ONLY_IN_PROMETHEUS
    } == {name: (rule.severity, rule.lasts) for name, rule in DECLARED.items()}


def lasts(text):
    return parse_duration(text.replace("min", "m").replace(" ", "") or "0s")


def test_the_daemon_waits_as_long_as_the_rules():
    for rule in (rule for rule in ALERTS if rule["alert"] in TWINS):
        assert lasts(rule.get("for", "")) == TWINS[rule["alert"]].lasts, rule["alert"]


def test_the_daemon_inhibits_what_alertmanager_does():
    def matching(matchers):
        pattern = re.fullmatch(r'alertname =~? "(.*)"', *matchers)[1]
        return {name for name in TWINS if re.fullmatch(pattern, name)}

    declared = [(name, each) for name, rule in TWINS.items() for each in rule.inhibited_by]
    assert {
        (source, target, *rule["equal"])
        for rule in yaml.safe_load(ROUTES.read_text())["inhibit_rules"]
        for source in matching(rule["source_matchers"])
        for target in matching(rule["target_matchers"])
    } == {(each.alert, name, "instance", each.equal) for name, each in declared if each.equal}
    by_plugin = {name: each.where["plugin"] for name, each in declared if not each.equal}
    assert by_plugin.keys() == {f"Driveward{what}Unreadable" for what in ("Drive", "Host", "Array")}
    for name, plugins in by_plugin.items():
        assert f'plugin=~"{"|".join(plugins)}"' in expression(name.removeprefix("Driveward"))


def test_the_default_thresholds_are_those_of_the_rules():
    settings = {plugin.name: plugin.settings for plugin in load_setup(ConfigSource()).installed}
    own = settings["alerts"]
    defaults = {
        "ReplacementDue": [settings["replacement"].notice.days],
        "UnitReplacementDue": [settings["policy"].notice.days],
        "ReplacementOverdue": [own.overdue_after.days],
        "CountersGrowing": [own.new_defects],
        "DriveWearingOut": [own.wear_percent / 100],
        "DriveHot": [own.hot_hdd_celsius, own.hot_flash_celsius],
        "HeliumLow": [own.helium_percent / 100],
        "NearThreshold": [own.margin_percent / 100],
        "Silent": [STALE_AFTER_SECONDS / HOUR],
    }
    number = re.compile(r"(?:[<>]=|time\(\) [+-]) ([\d.]+)")
    assert {n: list(map(float, number.findall(expression(n)))) for n in defaults} == defaults


def array(name, **states):
    members = tuple(Member(name=s, serial=s, state=state) for s, state in states.items())
    lost = sum(state != "active" for state in states.values())
    stripe = Stripe(name="0", level="raid", width=len(states), parity=1, lost=lost, members=members)
    return Array(name=name, kind="md", stripes=(stripe,))


def pool(name, lost):
    members = (Member(name="osd.0", state="absent"),)
    shape = {"width": 3, "parity": 2, "placement_groups": 8}
    stripe = Stripe(name="", level="3 copies", lost=lost, members=members, **shape)
    return Array(name=name, kind="ceph", stripes=(stripe,))


SOUND = {"a": "active", "b": "active"}


def unread(serial, host=""):
    return NoReading(device=serial, host=host, reason="no", drive=Drive(model="M1", serial=serial))


def troubled_fleet(bench):
    """Drives on both sides of each threshold."""
    bench.now = time.time() - 10 * DAY - 2 * HOUR
    for day in (0, 1):
        hours = 20_000 + 240 * day
        bench.poll(
            *([] if day else [hard_drive("GONE")]),
            *([] if day else [hard_drive(s, pending_sectors=900) for s in ("DIED", "PULLED")]),
            replace(hard_drive(f"SWAP{day}"), slot="slot 9"),
            hard_drive("WRONG", hours),
            *(hard_drive(f"UNTESTED{n}", hours, self_test_overdue=n) for n in (0, 1)),
            *(pool(f"pool{lost}", lost) for lost in (1, 2)),
            hard_drive("LEAPS", hours, reallocated_sectors=day * 3000),
            hard_drive("FAILED", hours),
            hard_drive("LATE", hours, reallocated_sectors=900, pending_sectors=400),
            hard_drive("GROWS", hours, reallocated_sectors=day),
            hard_drive("FLICKERS", hours, pending_sectors=day),
            *(hard_drive(f"TEST{n}", hours, self_test_failed=min(n, 1)) for n in (0, 1, 2)),
            *(hard_drive(f"AT{c}", hours, temperature_celsius=c) for c in (59, 60)),
            *(nvme(f"AT{c}", hours, temperature_celsius=c) for c in (69, 70)),
            *(nvme(f"USED{p}", hours, wear_used_ratio=p / 100) for p in (89, 90, 91)),
            *(unread("MUTE"), unread("DARK1", "dark"), unread("DARK2", "dark")),
            array("thrown", FAILED="failed" if day else "active", LATE="active"),
            array("pulled", GONE="absent" if day else "active", AT59="active"),
            array("mending", AT60="rebuilding", GROWS="active"),
            *(hard_drive(f"GAS{p}", hours, helium_level_ratio=p / 100) for p in (89, 90, 91)),
            *(hard_drive(f"NEAR{p}", hours, prefailure_margin_ratio=p / 100) for p in (19, 20, 21)),
            *([] if day else [array("exported", **SOUND), array("died", a="active", b="absent")]),
            replace(array("halted", **SOUND), declared=ArrayState.INACTIVE if day else None),
            replace(array("odd", **SOUND), declared=ArrayState.UNREADABLE),
            replace(array("lossy", **SOUND), data_errors=day),
            replace(array("erring", **SOUND), scrub_errors=day),
            replace(array("erred", **SOUND), scrub_errors=1),
            replace(array("spared", **SOUND), others=(Member(name="c", state="failed"),)),
            after_hours=240 * day,
        )
    for serial in ("USED91", "TEST2", "GAS89", "NEAR19"):
        acknowledge(bench, serial)
    record_event(bench.db, bench.row("PULLED"), EventKind.FAILURE, time=bench.now)
    record_event(bench.db, bench.row("WRONG"), EventKind.REPLACEMENT, time=bench.now - 2 * DAY)
    advice.remember(bench.db, {bench.row("LATE")["id"]: bench.now - 9 * DAY}, bench.now)


@pytest.mark.slow
def test_the_daemon_and_the_rules_raise_the_same_alerts_on_the_same_fleet(host, program):
    host.configure(CONFIG)
    setup = load_setup(ConfigSource(host.config))
    with open_store(host.state_dir) as db:
        troubled_fleet(Bench(db))
    assert host.ask("record", "replacement", "--unit", "jbod", "--at", "2020-01-01").exit_code == 0
    estimators = setup.enabled(Estimator)
    last = run_round(request(setup.config), estimators)
    assert [outcome.error for outcome in last.outcomes.values() if outcome.error] == []

    raised = [alert for each in last.alerts.values() for alert in each]
    alerting = Alerting(CheckpointCache(host.state_dir), last.time)
    for hours in (3, 4):
        now = last.time + hours * HOUR
        told = alerting.firing(
            last, setup, faults={"log": "no", "store": "full"}, yet_to_run=(), now=now
        )
    raised += [
        alert for alert in told if alert.name.endswith(("PluginFailing", "StoreFailing", "Silent"))
    ]
    raised = [alert for alert in raised if alert.name in TWINS]
    assert {alert.name for alert in raised} == TWINS.keys()

    # promtool's clock starts at zero. Without the time of a round, the daemon counts as silent.
    own = 'driveward_plugin_success{plugin="log"} 0\ndriveward_build_info 1\n'
    own += "driveward_store_success 0\n"
    samples = Metrics.of(last.metrics.extended([own.encode()])).samples
    series = [
        {
            "series": selector(s.name, s.labels),
            "values": f"{s.value - last.time * s.name.endswith('timestamp_seconds'):.9f}x70",
        }
        for s in samples
    ]
    identity = ("drive", "array", "unit", "cluster", "model_key", "plugin")
    expected = [
        {"alertname": alert.name, "severity": alert.severity}
        | {label: alert.labels[label] for label in identity if label in alert.labels}
        for alert in raised
    ]
    firing = 'ALERTS{alertstate="firing"}'
    check = {
        "expr": f"count by (alertname, severity, {', '.join(identity)}) ({firing})",
        "eval_time": "65m",
        "exp_samples": [{"labels": selector("", labels), "value": 1} for labels in expected],
    }
    test = {"interval": "1m", "input_series": series, "promql_expr_test": [check]}
    file = host.write("same.yml", json.dumps({"rule_files": [str(RULES)], "tests": [test]}))
    promtool_test(program, file)


def selector(name, labels):
    return name + "{" + ",".join(f"{key}={json.dumps(text)}" for key, text in labels.items()) + "}"
