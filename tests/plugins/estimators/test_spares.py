import csv
import io

import numpy as np
import pytest
from scipy import stats

from driveward_reliability.renewal import expected_failures, stock_for
from support.advice import Advised, hard_drive
from support.smartctl import ata
from support.store import life, reading


@pytest.mark.parametrize("hours", [100, 1000, 10_000])
def test_the_renewal_function_of_erlang_2(hours):
    rate = 0.002
    exact = rate * hours / 2 - 1 / 4 + np.exp(-2 * rate * hours) / 4
    assert expected_failures(stats.erlang(2, scale=1 / rate).cdf, hours) == pytest.approx(
        exact, rel=2e-5
    )


@pytest.mark.parametrize("mean", [0, 0.04, 0.06, 3, 400])
def test_the_stock_is_a_quantile_of_the_demand(mean):
    assert stock_for(mean, 0.95) == stats.poisson.ppf(0.95, mean or 1e-9)
    shape = 1 / np.expm1(0.5**2)
    doubtful = stats.nbinom.ppf(0.99, shape, shape / (shape + (mean or 1e-9)))
    assert stock_for(mean, 0.99, spread=0.5) == doubtful


@pytest.mark.slow
def test_the_demand_agrees_with_a_simulation_of_the_slots(bench):
    """Lives are short, so that successors matter, and the service life cuts some of them off."""
    lives = stats.weibull_min(2, scale=5000)
    history = lives.ppf((np.arange(3000) + 0.5) / 3000)
    bench.load(*(life(f"H{n}", hours, failed=True) for n, hours in enumerate(history)))
    ages = np.arange(100, 4100, 100)
    bench.poll(*(reading(f"L{age}", f"d{age}", hours=int(age)) for age in ages))
    found = Advised(bench, replacement={"failure_cost": 1, "service_life": "4800h"})

    random, born = np.random.default_rng(0), np.tile(-ages, 2000).astype(float)
    drawn = lives.isf(lives.sf(-born) * random.random(len(born)))
    failures, planned = [], []
    for _ in range(12):
        born = born + np.minimum(drawn, 4800)
        failures += born[drawn < 4800].tolist()
        planned += born[drawn >= 4800].tolist()
        drawn = lives.rvs(len(born), random_state=random)
    for days in (30, 90, 365):
        for metric, times in (("expected_failures", failures), ("planned_replacements", planned)):
            simulated = np.sum(np.array(times) <= days * 24) / 2000
            value = found.value(f"model_{metric}", "M1", f"{days}d")
            assert value == pytest.approx(simulated, rel=0.04, abs=0.1)


def test_drives_that_are_due_need_a_spare_each_and_a_higher_level_needs_more(bench):
    sound = [hard_drive(f"S{n}") for n in range(200)]
    bench.poll(*sound)
    plain = Advised(bench).value("model_spares_needed", "ST4000DM000")
    sick = [hard_drive(f"B{n}", pending_sectors=900, reallocated_sectors=900) for n in range(3)]
    bench.poll(*sound, *sick)
    assert Advised(bench).value("model_spares_needed", "ST4000DM000") == plain + 3
    careful = Advised(bench, spares={"service_level_percent": 99.9, "lead_time": "90d"})
    assert careful.value("model_spares_needed", "ST4000DM000") > plain + 5


@pytest.mark.slow
def test_the_plan_lists_what_is_due_and_what_to_order_and_keeps_text_inert(host):
    host.configure('[estimators.spares]\non_hand = { "=cmd()" = 1 }')
    for number, passed in enumerate([False, False, True]):
        host.smartctl.plug(f"sd{'abc'[number]}", ata(f"-{number}23", model="=CMD()", passed=passed))
    host.once()

    *due, order = host.json("plan")
    assert [(line["serial"], line["cause"]) for line in due] == [
        ("-023", "failed"),
        ("-123", "failed"),
    ]
    assert (order["slots"], order["needed"], order["on_hand"], order["order"]) == (3, 2, 1, 1)
    table = list(csv.DictReader(io.StringIO(host.ask("plan", "--csv").stdout)))
    assert [row["model"] for row in table] == ["'=CMD()"] * 3
    assert table[0]["serial"] == "'-023"
    assert "It has failed." in host.ask("plan").stdout
    assert "choose one" in host.refusal("plan", "--csv", "--json")
