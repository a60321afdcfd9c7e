"""What a host's page has, through its metrics and a real server, on a hub."""

import time
from contextlib import closing
from dataclasses import replace

import pytest

from driveward._alerting.own_rules import fleet_alerts
from driveward._config.source import ConfigSource
from driveward._daemon.alerting import Alerting
from driveward._daemon.round import run_round
from driveward._model.status import Concern, Tag
from driveward._registry import load_setup
from driveward._store.database import open_store
from driveward._store.failover import CheckpointCache
from driveward._store.tables import arrays, host_faults, tags
from driveward.plugin import (
    Array,
    ArrayState,
    Estimator,
    Incident,
    Member,
    NoReading,
    Relayed,
    RelayedArray,
    RelayedHost,
    Stripe,
)
from driveward_plugins._formats.ceph import Report
from driveward_plugins._formats.mdstat import read_mdstat
from driveward_plugins._formats.zpool.text_status import read_status_text
from driveward_plugins.collectors.prometheus._client import PrometheusSettings
from driveward_plugins.collectors.prometheus._plugin import PrometheusCollector
from support.host import Metrics, request
from support.paths import ROOT
from support.prometheus import scraping
from support.samples import ceph_report
from support.store import Bench, reading
from support.web import serving


def mirror(*states, name="md0", host="", **more):
    members = tuple(
        Member(name=f"sd{letter}", state=state, serial=letter.upper())
        for letter, state in zip("ab", states, strict=True)
    )
    lost = sum(state != "active" for state in states)
    stripe = Stripe(name=name, level="raid1", width=2, parity=1, lost=lost, members=members)
    return Array(name=name, kind="md", stripes=(stripe,), host=host, **more)


def saved_arrays():
    for number, file in enumerate(sorted((ROOT / "tests/faults").glob("*.txt"))):
        read = read_mdstat if file.name.startswith("md") else read_status_text
        yield from (
            replace(array, name=f"{array.name}-{number}") for array in read(file.read_text())
        )
    yield from Report(ceph_report(down=[1])).pools()


@pytest.fixture
def nas(tmp_path):
    """Its last poll finds a swapped drive, a stopped array, and every kind of array in trouble."""
    with open_store(tmp_path / "nas") as db:
        nas = Bench(db)
        nas.now = int(time.time()) - 2 * 3600
        first = [reading(s, f"/dev/sd{s.lower()}", slot=f'bay "{s}"') for s in "ABC"]
        stopping = Array(name="gone", kind="md", declared=ArrayState.DEGRADED)
        nas.poll(*first, mirror("active", "active"), stopping)
        tags.save(db, nas.row("A")["id"], Tag("=top <left>", "", 2e9))
        nas.poll(
            *first[:2],
            reading("D", "/dev/sdc", slot='bay "C"'),
            mirror("active", "failed", mismatched_sectors=8),
            *saved_arrays(),
            Incident(kind="timeout", count=3, time=nas.now, serial="A"),
        )
        yield nas


def exposition(folder):
    config = ConfigSource(overrides={"state_dir": folder, "host": "nas"}).load()
    text = Metrics.of(run_round(request(config), []).metrics).text
    faults = {"md": 0, "lifetime": 0, "risk": 0, "zfs": 1}
    text += "".join(f'driveward_plugin_success{{plugin="{k}"}} {v}\n' for k, v in faults.items())
    return text + 'driveward_plugin_blocked{plugin="risk"} 1\ndriveward_build_info 1\n'


def relay(hub, server):
    with closing(
        PrometheusCollector(PrometheusSettings(url=server.url, history="1s"))
    ) as collector:
        seen = list(collector.collect())
    hub.now = time.time()
    hub.poll(*seen, after_hours=0)
    return seen


def essence(bench):
    serials = {drive.id: drive.serial for drive in bench.fleet}
    return {
        each.array.name: (
            (each.array.state, each.array.redundancy_left, each.stopped_from, each.erred_at),
            (each.array.note, each.array.data_errors, each.array.scrub_findings),
            *(() if each.array.redundancy_left is None else layout(each, serials)),
        )
        for each in bench.snapshot.arrays
    }


def layout(watched, serials):
    array = watched.array
    yield array.level, array.spares, array.activity
    yield {replace(stripe, members=()) for stripe in array.stripes}
    yield {
        (m.name, m.state, m.domain, sum(m.errors.values()), serials.get(watched.drives.get(m.name)))
        for m in array.members
    }


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["prometheus", "victoria-metrics"])
def test_a_hub_has_the_arrays_slots_and_errors_of_its_host(bench, nas, program, tmp_path, engine):
    def facts(drive):
        return drive.state, drive.slot, drive.tag, drive.incidents, drive.concern, drive.counters

    text = exposition(tmp_path / "nas")
    with (
        serving(lambda *_: (200, text)) as address,
        scraping(program(engine), tmp_path, address, labels={"level": "3"}) as server,
    ):
        server.when_true("driveward_build_info")
        relay(bench, server)
        (host,) = (each for each in relay(bench, server) if isinstance(each, RelayedHost))
    assert (host.name, sorted(host.failing)) == ("nas", ["lifetime", "md"])
    assert len(essence(nas)) > 9
    assert essence(bench) == essence(nas)
    here = {drive.serial: facts(drive) for drive in bench.fleet}
    assert here == {drive.serial: facts(drive) for drive in nas.fleet}
    assert here["A"][3]["timeout"].total == 3


def relayed(*layouts, gone=()):
    return RelayedHost(name="nas1", arrays=tuple(map(RelayedArray, layouts)), gone=gone)


def last_seen(serial):
    place = {"host": "nas1", "device": "/dev/sda", "location": f"M1_{serial}", "slot": "bay 1"}
    return NoReading(drive=reading(serial).drive, reason="gone", **place)


def states(bench):
    return {each.name: each.array.state for each in arrays.read_all(bench.db, host="hub")}


def test_a_hub_times_a_repair_and_leaves_the_verdict_on_the_drive_to_its_host(bench):
    polls = [reading(s, f"/dev/sd{s.lower()}", host="nas1") for s in "AB"]
    for state in ("active", "failed", "rebuilding", "active"):
        bench.poll(*polls, relayed(mirror("active", state, host="nas1")))
        assert set(bench.states.values()) == {"active"}
    (repair,) = bench.db.execute("SELECT finished_at - failed_at FROM repairs")
    assert repair[0] == 2 * 3600


def test_an_array_outlasts_its_host_s_silence_and_goes_when_its_host_has_forgotten_it(bench):
    degraded = relayed(mirror("active", "failed", host="nas1"))
    bench.poll(degraded)
    bench.poll(after_hours=1000)
    assert states(bench) == {"nas1:md0": "unreadable"}
    bench.poll(degraded)
    bench.poll(relayed(), problem="the reply is partial")
    assert states(bench) == {"nas1:md0": "degraded"}
    bench.poll(relayed())
    bench.poll(relayed(), after_hours=0.5)
    assert states(bench) == {"nas1:md0": "unreadable"}
    bench.poll(relayed())
    assert states(bench) == {}


def test_a_hub_assumes_no_swap_of_its_own_but_has_its_host_s_concern(bench):
    old, new = (reading(serial, host="nas1", slot="bay 1") for serial in ("OLD", "NEW"))
    bench.poll(old, relayed())
    bench.poll(new, relayed(), Relayed(drive=old.drive, concern="vanished_sick"))
    assert [(d.state, d.concern) for d in bench.fleet] == [
        ("active", None),
        ("missing", Concern.VANISHED_SICK),
    ]
    bench.poll(new, relayed(), Relayed(drive=old.drive))
    assert [d.concern for d in bench.fleet] == [None, None]


@pytest.mark.parametrize("serial", ["DEAD", "0000000000000000"])
def test_a_drive_that_went_before_the_hub_began_is_listed_once(bench, serial):
    for _ in range(3):
        bench.poll(reading("NEW", host="nas1", slot="bay 1"), relayed(gone=(last_seen(serial),)))
    assert sorted((d.state, d.host, d.slot) for d in bench.fleet) == [
        ("active", "nas1", "bay 1"),
        ("missing", "nas1", "bay 1"),
    ]


def test_a_failure_from_before_the_hub_began_alerts_but_is_no_evidence_on_its_model(bench):
    dead = last_seen("DEAD")
    failure = Relayed(drive=dead.drive, failed_at=bench.now, failure_age_hours=900)
    bench.poll(relayed(gone=(dead,)), failure)
    (alert,) = fleet_alerts(bench.fleet, [], bench.now)
    assert (alert.name, alert.labels["host"]) == ("DrivewardDriveFailing", "nas1")
    assert bench.service() == []


def test_a_drive_that_has_moved_is_not_missing_because_its_old_host_misses_it(bench):
    for _ in range(2):
        bench.poll(reading("MOVED", host="nas2"), relayed(gone=(last_seen("MOVED"),)))
    assert [(d.state, d.host) for d in bench.fleet] == [("active", "nas2")]


def test_a_hub_lists_its_hosts_even_while_its_own_machine_is_the_only_one(host):
    with open_store(host.state_dir) as db:
        Bench(db).poll(reading("A"))
        assert "is for a hub" in host.refusal("status", "--hosts")
        Bench(db).poll(reading("A", host=host.name))
        assert [row["host"] for row in host.json("status", "--hosts")] == [host.name]


@pytest.mark.slow
def test_a_silent_host_is_one_alert_which_another_host_s_fault_does_not_hold_back(tmp_path):
    with open_store(tmp_path) as db:
        bench, far = Bench(db), [reading(s, f"/dev/sd{s.lower()}", host="nas1") for s in "AB"]
        bench.now = time.time() - 2 * 3600
        faulty = RelayedHost(name="nas2", failing=("smartctl", "store"))
        bench.poll(*far, relayed(mirror("active", "active", host="nas1")), faulty)
        bench.poll(reading("C", host="nas2"), faulty)
    setup = load_setup(ConfigSource(overrides={"state_dir": tmp_path}))
    last = run_round(request(setup.config), setup.enabled(Estimator))
    alerting = Alerting(CheckpointCache(tmp_path), last.time)
    for now in (last.time, last.time + 3700):
        firing = alerting.firing(last, setup, faults={}, yet_to_run=(), now=now)
    assert sorted((alert.name, alert.labels["host"]) for alert in firing) == [
        ("DrivewardHostUnreadable", "nas1"),
        ("DrivewardPluginFailing", "nas2"),
        ("DrivewardStoreFailing", "nas2"),
    ]


def test_a_host_s_fault_lasts_only_while_its_collector_tells_of_it(bench):
    faulty = RelayedHost(name="nas2", failing=("md",))
    bench.poll(faulty)
    bench.poll(collector="another")
    bench.poll(problem="the server is down")
    host_faults.forget_all_but(bench.db, ["test"])
    assert host_faults.read_all(bench.db) == [("nas2", "md")]
    bench.poll()
    assert host_faults.read_all(bench.db) == []
    bench.poll(faulty)
    host_faults.forget_all_but(bench.db, ["another"])
    assert host_faults.read_all(bench.db) == []
