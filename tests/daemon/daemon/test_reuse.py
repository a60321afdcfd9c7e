"""Which changes get new forecasts at once, and which can wait."""

import time
from dataclasses import replace
from datetime import timedelta

import pytest

from driveward._config.source import ConfigSource
from driveward._daemon.round import reuse_findings, run_round
from driveward._registry import load_setup
from driveward._store.database import open_store
from driveward.plugin import Array, Drive, Estimator, Findings, Lifetime
from support.advice import acknowledge, hard_drive
from support.host import Metrics, request
from support.store import HOUR, Bench


def poll(bench, hours=20_001, **counters):
    bench.poll(hard_drive("A", hours, **{"temperature_celsius": 30} | counters), after_hours=1)


@pytest.fixture
def watched(host):
    setup = load_setup(ConfigSource(host.config))
    with open_store(host.state_dir) as db:
        bench = Bench(db)
        bench.now = time.time() - 3 * HOUR
        poll(bench, 20_000)
        yield bench, setup, run_round(request(setup.config), setup.enabled(Estimator))


def test_drift_is_published_with_the_last_forecasts_until_they_are_old(watched):
    bench, setup, last = watched
    poll(bench, temperature_celsius=59, written_bytes=1e9)
    reused = reuse_findings(request(setup.config), last)
    before, after = Metrics.of(last.metrics), Metrics.of(reused.metrics)
    assert after.value("drive_temperature_celsius") == 59
    assert after.all("drive_failure_probability") == before.all("drive_failure_probability") != []
    assert reused.forecast_time == last.time < reused.time
    impatient = setup.config.model_copy(update={"forecast_every": timedelta(microseconds=1)})
    assert reuse_findings(request(impatient), reused) is None


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        lambda bench: poll(bench, pending_sectors=1),
        lambda bench: poll(bench, temperature_celsius=60),
        lambda bench: poll(bench, self_test_failed=1),
        lambda bench: poll(bench, helium_level_ratio=0.9),
        lambda bench: bench.poll(),
        lambda bench: acknowledge(bench, "A"),
        lambda bench: bench.poll(Array(name="md0", kind="md"), collector="md"),
        lambda bench: bench.poll(
            Lifetime(drive=Drive(model="M", serial="Z"), exit_hours=9, failed=False),
            collector="past",
        ),
    ],
)
def test_news_needs_the_estimators(watched, change):
    bench, setup, last = watched
    change(bench)
    assert reuse_findings(request(setup.config), last) is None


def test_an_estimator_that_declares_nothing_sees_every_poll(watched):
    _, setup, _ = watched
    plain = type("Plain", (Estimator,), {"estimate": lambda *_: Findings()})
    estimator = replace(setup.enabled(Estimator)[0], cls=plain)
    made = run_round(request(setup.config), [estimator])
    assert (made.kept, made.outcomes[estimator.name].error) == (None, "")
