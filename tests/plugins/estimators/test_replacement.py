import math

import numpy as np
import pytest

from driveward_plugins._forecasting.replacement_rule import (
    Costs,
    fresh_cost_per_hour,
    replacement_ages,
)
from driveward_reliability.lifetime.laws import Exponential, Weibull
from support.advice import SICK, Advised, acknowledge, hard_drive, watch
from support.smartctl import ata
from support.store import life, reading


def test_the_rule_turns_at_the_classic_replacement_age():
    ages, costs = np.arange(0, 3000.0, 0.5), Costs(1, 5, horizon=3000)
    spent = Weibull(2.5, 1000).cumulative_hazard(ages)
    assert fresh_cost_per_hour(ages, spent, costs) == pytest.approx(0.003462043, rel=1e-6)
    assert replacement_ages(ages, spent, costs)[[0, 2000]] == pytest.approx(493.047, abs=0.5)
    flat = Exponential(1000).cumulative_hazard(ages)
    assert np.isinf(replacement_ages(ages, flat, costs)).all()


def wearing_model(bench):
    lives = Weibull(4, 40_000).quantile((np.arange(600) + 0.5) / 600)
    bench.load(*(life(f"H{n}", hours, failed=True) for n, hours in enumerate(lives)))


def test_a_model_that_wears_gets_dates_by_the_costs_of_each_group(bench):
    wearing_model(bench)
    bench.poll(*(reading(name, name, hours=10_000) for name in ("A", "DEAR", "LEASED")))
    groups = [{"serial": "dea*", "failure_cost": 10}, {"serial": "L*", "service_life": "2y"}]
    found = Advised(bench, replacement={"groups": groups})

    # Where (shape - 1)·(T/scale)^shape·(failure - planned) is near the planned cost.
    for serial, surcharge in (("A", 1), ("DEAR", 9)):
        best = 40_000 * (3 * surcharge) ** -0.25
        assert 10_000 + 24 * found.days(serial) == pytest.approx(best, rel=0.07)
        lower, upper = (found.days(serial, "replace_by_interval", b) for b in ("lower", "upper"))
        assert lower < found.days(serial) < upper
        assert found.cause(serial) == "age"
    assert found.days("LEASED") == pytest.approx((2 * 8766 - 10_000) / 24, abs=1)
    assert "Its service life ends at 2.0 years." in found.said("LEASED")


def test_hours_become_a_date_by_the_duty_cycle(bench):
    watch(bench, 20, lambda day: [reading("A", hours=1000 + 6 * day)])
    found = Advised(bench, replacement={"service_life": "1720h"})
    assert found.days("A") == pytest.approx(100, abs=2)


def test_a_sound_drive_runs_to_failure_and_so_does_one_with_old_scars(bench):
    def polls(day):
        hours = 9000 + 24 * day
        return [hard_drive("SOUND", hours), hard_drive("OLD", hours, reallocated_sectors=8)]

    watch(bench, 60, polls, every=10)
    found = Advised(bench)
    assert found.days("SOUND") == found.days("OLD") == math.inf
    assert "Run it to failure" in found.said("SOUND")
    assert not found.alerts


@pytest.mark.slow
def test_a_sick_drive_keeps_its_first_date_until_it_has_clearly_recovered(bench):
    def polls(day):
        return [hard_drive("A", 9000 + 24 * day, reallocated_sectors=500 * (day > 0))]

    bench.poll(*polls(0))
    dates, causes = [], []
    for day in range(10, 400, 10):
        bench.poll(*polls(day), after_hours=240)
        found = Advised(bench, replacement={"failure_cost": 3})
        dates.append(found.value("drive_replace_by_timestamp_seconds", "A"))
        causes.append(found.cause("A"))
    assert list(dict.fromkeys(causes)) == ["condition", "held", None]
    assert causes == sorted(causes, key=["condition", "held", None].index)
    assert set(dates) == {dates[0], None}


@pytest.mark.slow
def test_a_distant_date_does_not_follow_each_small_change_of_the_fit(bench):
    wearing_model(bench)
    bench.poll(reading("A", hours=10_000))
    first = Advised(bench).days("A")
    assert Advised(bench, replacement={"failure_cost": 2.02}).days("A") == first
    assert Advised(bench, replacement={"failure_cost": 4}).days("A") < first - 100


def test_an_acknowledged_drive_is_not_due_until_a_counter_grows(bench):
    bench.poll(hard_drive("A", **SICK))
    due = Advised(bench)
    assert (due.cause("A"), len(due.alerts)) == ("condition", 1)
    assert "200 pending sectors" in due.alerts[0].summary

    acknowledge(bench, "A")
    bench.poll(hard_drive("A", 20_001, **SICK | {"pending_sectors": 150}))
    accepted = Advised(bench)
    assert (accepted.days("A"), accepted.alerts) == (math.inf, [])
    assert accepted.risk("A") > 0.5
    assert "as accepted on" in accepted.said("A")

    bench.poll(hard_drive("A", 20_002, **SICK | {"reallocated_sectors": 401}))
    assert Advised(bench).days("A") <= 0


def test_an_acknowledgement_leaves_a_later_date_standing(bench):
    bench.poll(hard_drive("A", **SICK))
    acknowledge(bench, "A")
    assert Advised(bench, replacement={"service_life": "5y"}).cause("A") == "service_life"


@pytest.mark.slow
def test_the_daemon_remembers_a_due_date_and_ack_clears_it(host):
    host.configure('[estimators.replacement]\nservice_life = "1000h"')
    host.smartctl.plug("sda", ata("A", hours=900))
    due = host.once().value("drive_replace_by_timestamp_seconds")
    host.configure('[estimators.replacement]\nservice_life = "1500h"')
    assert host.once().value("drive_replace_by_timestamp_seconds") == due
    assert "has not clearly recovered" in host.ask("status", "A").stdout
    assert "Accepted" in host.ask("ack", "A").stdout
    assert host.once().value("drive_replace_by_timestamp_seconds") >= due + 20 * 86400


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("planned_cost = 5\nfailure_cost = 1", "planned_cost or more"),
        ("planned_cost = -1", "greater than 0"),
        ("[[estimators.replacement.groups]]\nfailure_cost = 0.5", "in group 1"),
        ('[[estimators.replacement.groups]]\nmodle = "x"', "did you mean model?"),
    ],
)
def test_costs_that_make_no_sense_are_refused(host, terms, message):
    host.configure(f"[estimators.replacement]\n{terms}")
    assert message in host.refusal("check-config")
