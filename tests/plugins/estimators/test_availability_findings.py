"""Cluster availability in the daemon and on the command line."""

import math
import subprocess
import sys
from dataclasses import replace

import pytest
from pytest import approx  # noqa: PT013
from scipy.stats import chi2

from driveward._store.database import writing
from driveward._store.tables import units
from driveward.plugin import Repair
from driveward_plugins.estimators.availability._fleet import Fleet
from driveward_plugins.estimators.availability._settings import GroupSettings
from driveward_reliability.availability.cluster import ClusterError
from support.advice import Advised, hard_drive
from support.store import HOUR, START, life

TIMES = {"server_mtbf": 5000, "server_mttr": 20, "disk_mtbf": 5000, "disk_mttr": 25}
OPTIONS = (
    "--servers 2 --disks 1 --server-mtbf 5000 --server-mttr 20 --disk-mtbf 5000 --disk-mttr 25"
)
CONFIG = """
[[estimators.availability.clusters]]
name = "[b]paper"
need = 3
target_percent = 99.99
[[estimators.availability.clusters.groups]]
nodes = 4
servers = 2
server_mtbf = 5000
server_mttr = "20h"
disk_mtbf = "5000h"
disk_mttr = "1d1h"
"""
UNKNOWN = """
[[estimators.availability.clusters]]
name = "unknown"
need = 1
groups = [{ nodes = 2, hosts = "db-*" }]
"""


def one_node(name, without=(), **more):
    """It is down for `a / (1 + a)` of the time, where `a` is the sum of MTTR over MTBF."""
    times = {key: hours for key, hours in TIMES.items() if key not in without}
    return {"name": name, "need": 1, "groups": [{"nodes": 1, **times, **more}]}


def advised(bench, *clusters):
    return Advised(bench, availability={"clusters": clusters})


def figures(found, name):
    return [
        found.value("cluster_unavailability_ratio", name, b) for b in ("lower", "estimate", "upper")
    ]


def on(host, drive):
    return replace(drive, host=host)


def test_the_command_gives_the_whole_cluster_with_the_stages_beside_it(host):
    (found,) = host.json("availability", *f"--nodes 4 --need 1 --crews 1 {OPTIONS}".split())
    ends = [found[f"unavailability{end}"] for end in ("_lower", "", "_upper")]
    assert ends == approx([1.64767e-8] * 3, rel=3e-6, abs=0)
    assert found["stages"]["U2"] == approx(7.17471e-10, rel=1e-6, abs=0)
    assert found["nines"] == approx(7.78313)
    text = host.ask("availability", *f"--nodes 4 --need 3 {OPTIONS}".split()).stdout
    for part in ("3.15178e-04 (exact)", "3.5 nines", "2.76 hours a year", "decomposition estimate"):
        assert part in text


def test_the_command_gives_no_figure_that_it_cannot_stand_behind(host):
    options = f"--nodes 400 --need 100 {OPTIONS}".split()
    assert host.json("availability", *options)[0]["unavailability"] is None
    text = host.ask("availability", *options).stdout
    assert "too wide for an estimate" in text
    assert "work for 5.2 crews" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--need 5", "--need: give from 1 to 4"),
        ("--need 0", "--need: give from 1 to 4"),
        ("--crews 0", "--crews: give 1 or more"),
        ("--nodes 1000000000", "--nodes: give from 1 to 10,000"),
        ("--need-servers 3", "--need-servers: give from 1 to 2"),
        ("--disks 400", "--disks: with so many to spare"),
        ("--disk-mtbf -5", "'--disk-mtbf': give hours above zero"),
        ("--disk-mttr nan", "'--disk-mttr': give hours above zero"),
        ("--server-mttr 0", "--server-mttr: give from 0.001"),
    ],
)
def test_options_that_make_no_sense_are_refused(host, options, message):
    assert message in host.refusal(
        "availability", *f"--nodes 4 --need 1 {OPTIONS} {options}".split()
    )


def test_the_command_says_what_is_missing(host):
    assert "also give --nodes, --need" in host.refusal("availability", *OPTIONS.split())
    assert "the config has no [[estimators.availability" in host.refusal("availability")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("need = 3", "need = 5", "clusters.0: need: give from 1 to 4"),
        ("server_mtbf = 5000", "server_mtbf = -1", "groups.0.server_mtbf: -1 is not valid"),
        ("server_mtbf = 5000", 'hosts = "*"', "server_mtbf: give it; a host's record"),
        ('disk_mtbf = "5000h"', "", "disk_mtbf: give it, or hosts or a disk_model"),
        ("servers = 2", "server = 2", "did you mean servers?"),
        ("99.99", "100", "target_percent"),
        ("[b]paper", "unknown", "2 clusters have the name 'unknown'"),
    ],
)
def test_check_config_names_the_key_at_fault(host, old, new, message):
    host.configure(CONFIG.replace(old, new) + UNKNOWN)
    assert message in host.refusal("check-config")


@pytest.mark.slow
def test_neither_the_config_nor_a_round_without_clusters_loads_numpy(host):
    host.configure(CONFIG)
    script = f"""if True:
        import sys
        from driveward._cli.main import cli
        from driveward_plugins.estimators.availability import _command, _plugin
        cli(["check-config", "--config", {str(host.config)!r}], standalone_mode=False)
        _plugin.AvailabilityEstimator(_plugin.AvailabilitySettings()).estimate(None, {{}})
        sys.exit("numpy" in sys.modules)
    """
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.slow
def test_configured_clusters_are_shown_and_exported_and_one_without_data_costs_no_other(host):
    host.configure(UNKNOWN + CONFIG)
    unknown, paper = host.json("availability")
    assert (unknown["unavailability"], paper["target"]) == (None, 1e-4)
    assert unknown["reasons"][-1].startswith("give disk_mttr for group 1: there is no store")

    metrics = host.once()
    ratio = "driveward_cluster_unavailability_ratio"
    assert metrics.value(ratio, cluster="[b]paper", bound="estimate") == approx(
        3.15178e-4, rel=2e-6
    )
    assert not metrics.all(ratio, cluster="unknown")
    assert metrics.value("driveward_cluster_estimate_info", cluster="unknown", method="none") == 1
    assert (
        metrics.value("driveward_cluster_unavailability_target_ratio", cluster="[b]paper") == 1e-4
    )

    text = host.ask("availability").stdout
    assert "0 failures recorded of hosts 'db-*', and an estimate takes 5" in text
    assert "[b]paper: needs 3 of 4 nodes" in text
    assert "52.6 minutes a year: missed" in text


def test_only_a_cluster_below_its_target_raises_an_alert(bench):
    targets = {"met": {"target_percent": 99}, "missed": {"target_percent": 99.2}, "none": {}}
    found = advised(bench, *(one_node(name) | target for name, target in targets.items()))
    assert figures(found, "none") == approx([0.009 / 1.009] * 3)
    (alert,) = found.alerts
    assert (alert.name, alert.severity) == ("DrivewardAvailabilityBelowTarget", "warning")
    assert alert.labels == {"cluster": "missed"}
    assert "down 3.26 days a year; its target allows 2.92 days" in alert.summary


def test_the_disk_rate_follows_the_present_risk_of_the_cluster_s_own_drives(bench):
    sick = hard_drive("B2", pending_sectors=40, reallocated_sectors=200)
    bench.poll(on("a-1", hard_drive("A1")), on("b-1", hard_drive("B1")), on("B-2", sick))
    found = advised(bench, *(one_node(n, ["disk_mtbf"], hosts=f"{n}-*") for n in "ab"))
    for name, serials in (("a", ["A1"]), ("b", ["B1", "B2"])):
        rate = sum(-math.log1p(-found.risk(s, "30d")) for s in serials) / len(serials) / 720
        load = 20 / 5000 + 25 * rate
        lower, estimate, upper = figures(found, name)
        assert lower < estimate == approx(load / (1 + load))
        assert estimate < upper
        seconds = found.value("cluster_mean_time_seconds", name, "1", "disk_mtbf", "reference")
        assert seconds == approx(HOUR / rate)
    assert figures(found, "b")[0] > figures(found, "a")[2]


@pytest.mark.slow
def test_a_model_that_is_only_on_record_gives_its_fitted_rate(bench):
    """A fifth of the drives fail in each 10,000 hours."""
    lives = [-10_000 * math.log((n + 0.5) / 600) / 0.223 for n in range(600)]
    bench.load(*(life(f"S{n}", min(h, 50_000), failed=h < 50_000) for n, h in enumerate(lives)))
    found = advised(bench, one_node("c", ["disk_mtbf"], disk_model="m1"))
    seconds = found.value("cluster_mean_time_seconds", "c", "1", "disk_mtbf", "fleet")
    assert seconds == approx(HOUR * 10_000 / 0.223, rel=0.05)


def test_disk_repairs_count_only_where_seen_whole_and_on_the_group_s_hosts(bench):
    def repair(host, hours, failed_at=START):
        return Repair("md0", host, failed_at, START + HOUR, START + hours * HOUR)

    def mean_time(*repairs):
        fleet = Fleet(replace(bench.snapshot, repairs=repairs), forecaster=None)
        return fleet.mean_time(GroupSettings(nodes=1, hosts="a-*"), "disk_mttr")

    whole = [repair("a-1", hours) for hours in (10, 20, 30, 40, 50)]
    others = [repair("b-1", 900), repair("a-1", math.nan), repair("a-1", 2, failed_at=math.nan)]
    found = mean_time(*whole, *others)
    assert (found.hours, found.basis) == (approx(30), "fleet")
    assert found.lower_hours == approx(300 / chi2.ppf(0.975, 12))
    assert found.upper_hours == approx(300 / chi2.ppf(0.025, 10))
    with pytest.raises(ClusterError, match="4 array repairs seen whole"):
        mean_time(*whole[1:], *others)


def test_server_rates_come_from_the_record_of_the_hosts_and_include_those_that_never_failed(bench):
    drives = on("a-1", hard_drive("A1")), on("a-2", hard_drive("A2"))
    bench.poll(*drives, after_hours=0)
    bench.poll(*drives, after_hours=7000)
    with writing(bench.db):
        for unit, every in (("a-1", 1000), ("a-jbod", 100)):
            for failed in range(1000, 7000, every):
                for kind, hours in (("failure", failed), ("repair", failed + 10)):
                    time = START + hours * HOUR
                    units.record(bench.db, unit, units.EventKind(kind), time=time, note="")
    found = advised(bench, one_node("c", ["server_mtbf", "server_mttr"], hosts="a-*"))

    # The record opens with a failure at hour 1000, and five more follow in the time at work.
    mtbf = (6 * 990 + 6000) / 5
    assert found.value("cluster_mean_time_seconds", "c", "1", "server_mtbf", "fleet") == mtbf * HOUR
    loads = [
        60 * 2 / chi2.ppf(0.975, 14) * chi2.ppf(0.025, 10) / (2 * 5 * mtbf) + 0.005,
        10 / mtbf + 0.005,
        60 * 2 / chi2.ppf(0.025, 12) * chi2.ppf(0.975, 12) / (2 * 5 * mtbf) + 0.005,
    ]
    assert figures(found, "c") == approx([load / (1 + load) for load in loads])
