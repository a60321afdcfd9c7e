import json
from random import Random

import pytest

from driveward._store.database import open_store
from support.advice import Advised, hard_drive
from support.store import DAY, Bench, life

pytestmark = pytest.mark.slow

MODEL = "ST4000DM000"
DRIVES = {"young": (3000, 0), "old": (45_000, 0), "ailing": (30_000, 40)}


def poll(bench):
    for day in range(3):
        bench.poll(
            *(
                hard_drive(serial, hours + 24 * day, pending_sectors=pending * day)
                for serial, (hours, pending) in DRIVES.items()
            ),
            after_hours=24,
        )


@pytest.fixture(scope="module")
def hub():
    """Its fleet's drives of that model wear out far sooner than the shipped rates have it."""
    random = Random(1)
    ages = [random.weibullvariate(45_000, 3) for _ in range(600)]
    with open_store(None) as db:
        bench = Bench(db)
        bench.load(
            *(
                life(f"F{n}", min(age, 50_000), failed=age < 50_000, model=MODEL)
                for n, age in enumerate(ages)
            )
        )
        poll(bench)
        return Advised(bench)


@pytest.fixture
def served(hub):
    columns = hub.tables["fitted_rates"].columns
    items = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return json.loads(json.dumps({"total": len(items), "items": items}))


def advised_with(bench, file):
    return Advised(bench, lifetime={"hub_rates_file": file})


def complaints(advised):
    return [a.summary for a in advised.alerts if a.name == "DrivewardHubRatesUnusable"]


def test_with_the_hub_s_rates_a_host_gives_the_hub_s_risks_and_dates(bench, hub, served, tmp_path):
    poll(bench)
    (file := tmp_path / "rates.json").write_text(json.dumps(served))
    host = advised_with(bench, file)
    assert complaints(host) == []
    assert "by the hub on 2027-01-18" in host.said("old")
    for serial in DRIVES:
        assert host.days(serial) == hub.days(serial)
        for horizon in ("30d", "365d"):
            assert host.risk(serial, horizon) == pytest.approx(hub.risk(serial, horizon), rel=1e-3)
            for bound, least, most in (("lower", 0.8, 1.01), ("upper", 0.99, 1.25)):
                ours, theirs = (
                    each.value("drive_failure_probability_interval", serial, horizon, bound)
                    for each in (host, hub)
                )
                assert least < ours / theirs < most
    assert Advised(bench).risk("old") < hub.risk("old") / 3


def changed(served, **values):
    return json.dumps(served | {"items": [served["items"][0] | values]})


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda served: None, "it cannot be read: No such file"),
        (lambda served: '{"error": "give the bearer token"}', "it is not a hub's answer"),
        (lambda served: json.dumps(served)[:-99], "Invalid JSON"),
        (lambda served: json.dumps(served | {"total": 140}), "only 1 of 140 models"),
        (lambda served: changed(served, simulated=True), "simulated"),
        (lambda served: changed(served, annual_rate=[0.01]), "one rate between each two ages"),
        (lambda served: changed(served, sick_factor=-1), "sick_factor"),
    ],
)
def test_a_bad_file_is_an_alert_and_the_host_goes_by_its_own_record(
    bench, served, tmp_path, spoil, cause
):
    poll(bench)
    file = tmp_path / "rates.json"
    if text := spoil(served):
        file.write_text(text)
    host = advised_with(bench, file)
    (complaint,) = complaints(host)
    assert cause in complaint
    assert host.risk("old") == Advised(bench).risk("old")


def test_old_rates_stay_in_use_with_an_alert(bench, served, tmp_path):
    poll(bench)
    (file := tmp_path / "rates.json").write_text(changed(served, fitted_at=bench.now - 31 * DAY))
    host = advised_with(bench, file)
    assert "have not been renewed since 2026-12-18" in complaints(host)[0]
    assert "by the hub" in host.said("old")


def test_a_host_that_has_seen_far_more_than_the_hub_goes_by_its_own_record(bench, served, tmp_path):
    bench.load(*(life(f"L{n}", 40_000, model=MODEL) for n in range(10)))
    poll(bench)
    (file := tmp_path / "rates.json").write_text(changed(served, service_hours=1000))
    assert "by the hub" not in advised_with(bench, file).said("old")
