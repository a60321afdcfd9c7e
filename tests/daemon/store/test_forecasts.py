import math

import pytest
from scipy import stats

from driveward._model.status import EventKind, Witness
from driveward._store.tables import events, forecasts
from driveward._store.tables.forecasts import Tally
from support.smartctl import ata
from support.store import DAY, reading


def poll(bench, days, *serials, failing=()):
    polls = (
        reading(serial, serial, hours=None, passed=serial not in failing) for serial in serials
    )
    bench.poll(*polls, after_hours=24 * days)


def foretell(bench, **hazards):
    chances = {bench.row(serial)["id"]: -math.expm1(-each) for serial, each in hazards.items()}
    forecasts.renew(bench.db, chances, bench.now)


def test_a_forecast_counts_for_as_long_as_its_drive_was_watched(bench):
    poll(bench, 0, "SOUND", "SICK", "PULLED")
    assert forecasts.track_record(bench.db) is None
    foretell(bench, SOUND=0.003, SICK=0.3, PULLED=0.6)
    poll(bench, 10, "SOUND", "SICK", "PULLED")
    poll(bench, 20, "SOUND", "SICK")
    foretell(bench, SOUND=0.006, SICK=0.9)
    poll(bench, 10, "SOUND", "SICK", failing=["SICK"])
    poll(bench, 5, "SOUND", "SICK", failing=["SICK"])

    record = forecasts.track_record(bench.db)
    assert record.since == bench.now - 45 * DAY
    assert record.high_risk.foretold == pytest.approx(0.3 + 0.9 / 3 + 0.6 / 3)
    assert record.all.foretold - record.high_risk.foretold == pytest.approx(0.003 + 0.006 / 2)
    assert (record.all.observed, record.high_risk.observed) == (1, 1)


def test_a_failure_that_is_withdrawn_or_had_no_forecast_does_not_count(bench):
    poll(bench, 0, "CLEARS", "LATE", "UNSEEN")
    foretell(bench, CLEARS=0.001, LATE=0.001)
    poll(bench, 1, "CLEARS", "LATE", "UNSEEN", failing=["CLEARS", "UNSEEN"])
    assert forecasts.track_record(bench.db).all.observed == 1
    poll(bench, 1, "CLEARS", "LATE")
    poll(bench, 40, "CLEARS", "LATE", failing=["LATE"])
    assert forecasts.track_record(bench.db).all.observed == 0


def test_a_vanished_drive_counts_when_its_failure_is_recorded_months_later(bench):
    poll(bench, 0, "A", "B")
    foretell(bench, A=0.001)
    poll(bench, 90, "B")
    events.add(bench.db, bench.row("A")["id"], EventKind.FAILURE, Witness.OPERATOR, time=bench.now)
    assert forecasts.track_record(bench.db).all.observed == 1


@pytest.mark.slow
def test_the_daemon_keeps_a_forecast_for_its_month_whatever_the_drive_shows_meanwhile(host):
    host.smartctl.plug("sda", ata("A"))
    host.once()
    host.smartctl.plug("sda", ata("A", raw={5: 900, 197: 400}))
    assert host.once().value("drive_failure_probability", horizon="30d") > 0.01
    host.smartctl.plug("sda", ata("A", passed=False))
    metrics = host.once()
    assert metrics.value("track_record_observed_failures", drives="all") == 1
    assert metrics.value("track_record_observed_failures", drives="high_risk") == 0


@pytest.mark.parametrize("foretold", [0.001, 0.3, 4, 77.7, 20_000])
def test_what_chance_allows_is_the_middle_of_a_poisson_law(foretold):
    tally = Tally.of(foretold, 0)
    assert (tally.lower, tally.upper) == stats.poisson.interval(0.95, foretold)
