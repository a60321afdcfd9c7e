import math
from dataclasses import replace

import numpy as np
import pytest

from driveward._store.database import writing
from driveward._store.tables import units
from driveward.plugin import UnitEvent
from driveward_reliability.lifetime.laws import Exponential, Lognormal, Weibull
from driveward_reliability.lifetime.sample import SampleError
from driveward_reliability.policy.ageing import fit_ageing
from driveward_reliability.policy.rule import best_rule, minimax_rule
from driveward_reliability.policy.unit import Unit, cost_per_hour, expected_failures
from support.advice import Advised
from support.store import HOUR

REPAIRED = Unit(
    life=Exponential(1000),
    planned_cost=5000,
    failure_cost=5000,
    ageing=1.1,
    repair_hours=10,
    repair_ageing=0.9,
    repair_cost=50,
)
WEARING = replace(REPAIRED, life=Weibull(2.5, 1000), planned_cost=2000, ageing=1.2, reward=0.5)
OPTIONS = "--ageing 1.1 --repair-hours 10 --repair-ageing 0.9 --repair-cost 50"
GROUP = {"units": "jbod-*", "life": "exponential:1000", "planned_cost": 5000} | {
    "failure_cost": 5000,
    "ageing": 1.1,
    "repair_hours": "10h",
    "repair_ageing": 0.9,
    "repair_cost": 50,
}


@pytest.mark.parametrize(
    ("hours", "failures", "cost"),
    [(3000, 5, 2.370817), (5000, 8, 1.866534), (math.inf, 5, 1.744994), (math.inf, 7, 1.650080)],
)
def test_the_reference_costs(hours, failures, cost):
    assert cost_per_hour(REPAIRED, hours, failures) == pytest.approx(cost, abs=6e-7)


def test_the_command_finds_the_reference_rules(host):
    terms = f"--life weibull:1:1000 --planned-cost 5000 --failure-cost 5000 {OPTIONS}"
    (repaired,) = host.json("policy", *terms.split())
    assert (repaired["replace_at_hours"], repaired["replace_at_failure"]) == (None, 7)
    assert repaired["cost_per_hour"] == pytest.approx(1.650080, abs=5e-7)

    terms = "--life weibull:2.5:1000 --planned-cost 1 --failure-cost 5"
    (aged,) = host.json("policy", *terms.split())
    assert aged["replace_at_hours"] == pytest.approx(493.047, abs=5e-4)
    assert aged["replace_at_failure"] == 1
    assert aged["cost_per_hour"] == pytest.approx(0.003462043, abs=5e-10)
    assert "at 493.047 working hours" in host.ask("policy", *terms.split()).stdout


@pytest.mark.parametrize(
    ("unit", "draw"),
    [
        (WEARING, lambda random, size: 1000 * random.weibull(2.5, size)),
        (
            replace(WEARING, life=Lognormal(700, 0.8)),
            lambda random, size: random.lognormal(math.log(700), 0.8, size),
        ),
    ],
)
def test_the_cost_agrees_with_a_simulation_of_the_unit(unit, draw):
    random, cycles, limit, last = np.random.default_rng(1), 400_000, 2600, 4
    age, down, failures = np.zeros((3, cycles))
    for k in range(last):
        age += draw(random, cycles) / 1.2**k
        failures += age < limit
        down += (age < limit) * (k < last - 1) * random.exponential(10 / 0.9**k, cycles)
    worked = np.minimum(age, limit)
    spent = 50 * down + np.where(age < limit, 5000, 2000) - 0.5 * worked
    assert cost_per_hour(unit, limit, last) == pytest.approx(
        spent.sum() / (worked + down).sum(), rel=5e-3
    )
    assert expected_failures(unit, limit, last) == pytest.approx(failures.mean(), rel=2e-3)


@pytest.mark.slow
def test_no_rule_on_a_grid_beats_the_best_one():
    rule = best_rule(WEARING)
    assert rule.replace_at_hours < math.inf
    others = [cost_per_hour(WEARING, t, n) for t in range(1000, 6000, 200) for n in range(1, 16)]
    assert rule.cost_per_hour <= min(others) < 1.01 * rule.cost_per_hour


def test_the_minimax_rule_is_safer_than_the_best_rule_of_any_one_case():
    cases = [
        Unit(life=Weibull(shape, scale), planned_cost=1, failure_cost=5)
        for shape, scale in ((1.5, 1000), (6, 600))
    ]

    def worst(rule):
        return max(cost_per_hour(case, rule.replace_at_hours, 1) for case in cases)

    rule = minimax_rule(cases)
    assert rule.cost_per_hour == pytest.approx(worst(rule))
    assert all(worst(rule) < worst(best_rule(case)) for case in cases)


@pytest.mark.slow
def test_a_unit_that_repairs_make_new_is_never_replaced():
    rule = best_rule(replace(REPAIRED, ageing=1, repair_ageing=1))
    assert (rule.replace_at_hours, rule.replace_at_failure) == (math.inf, math.inf)
    assert rule.cost_per_hour == pytest.approx(50 * 10 / 1010)


def test_a_range_makes_the_command_minimax(host):
    terms = "--life weibull:2.5:1000..2000 --planned-cost 1 --failure-cost 2..5"
    (rule,) = host.json("policy", *terms.split())
    assert rule["minimax"]
    assert rule["replace_at_hours"] == pytest.approx(493.047, abs=1e-3)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("weibull:2:1000 --planned-cost 5 --failure-cost 1", "the planned cost or more"),
        ("weibull:2:1000 --planned-cost 0 --failure-cost 1", "above zero"),
        ("weibull:2:1000 --planned-cost nan --failure-cost 1", "as a number"),
        ("weibull:-2:1000 --planned-cost 1 --failure-cost 2", "the shape must be"),
        ("gamma:2:1000 --planned-cost 1 --failure-cost 2", "weibull:SHAPE:SCALE"),
        ("weibull:2:1000 --planned-cost 1 --failure-cost 2 --ageing 2", "needs --repair-hours"),
        ("weibull:2:9 --planned-cost 1 --failure-cost 2 --repair-hours 1 --ageing 0.5", "from 1"),
        ("weibull:2:9 --planned-cost 1 --failure-cost 2 --repair-hours 1 --ageing 2", "for ever"),
    ],
)
def test_terms_that_make_no_sense_are_refused(host, terms, message):
    assert message in host.refusal("policy", "--life", *terms.split())


def test_the_ageing_is_recovered_from_censored_times_and_its_interval_covers():
    before, covered, ratios = np.tile(np.arange(5), 12), 0, []
    for seed in range(200):
        times = 1000 * np.random.default_rng(seed).weibull(1.5, 60) / 1.25**before
        fit = fit_ageing(np.minimum(times, 1200), before, times < 1200)
        covered += fit.ratio_lower < 1.25 < fit.ratio_upper
        ratios.append(fit.ratio)
    assert np.mean(ratios) == pytest.approx(1.25, rel=0.02)
    assert 180 <= covered < 200
    with pytest.raises(SampleError, match="10 whole times"):
        fit_ageing([5, 6, 7], [0, 1, 2], [True] * 3)


def record(bench, unit, runs, repair_hours=10):
    time = bench.now - (sum(runs) + repair_hours * len(runs) + 1) * HOUR
    events = [UnitEvent("replacement", time)]
    for hours in runs:
        time += (hours + repair_hours) * HOUR
        events += [UnitEvent("failure", time - repair_hours * HOUR), UnitEvent("repair", time)]
    with writing(bench.db):
        for event in events:
            units.record(bench.db, unit, units.EventKind(event.kind), time=event.time, note="")
    return events


def test_a_unit_is_due_from_the_failure_that_its_rule_names(bench):
    worn = record(bench, "jbod-1", [900, 800, 750, 700, 600, 550, 500])
    record(bench, "jbod-2", [900])
    record(bench, "other", [1] * 8)
    found = Advised(bench, policy={"groups": [GROUP]})
    assert found.rows("unit_replace_by_timestamp_seconds") == {("jbod-1",): worn[-2].time}
    assert found.rows("unit_ageing_ratio")["jbod-2", "configured"] == 1.1
    assert [alert.labels for alert in found.alerts] == [{"unit": "jbod-1"}]


def test_enough_recorded_failures_overrule_the_configured_ageing(bench):
    random = np.random.default_rng(3)
    for number in range(12):
        runs = 1000 * random.weibull(3, 5) / 1.6 ** np.arange(5)
        record(bench, f"jbod-{number}", runs.tolist(), random.uniform(8, 12))
    found = Advised(bench, policy={"groups": [GROUP]})
    assert found.value("unit_ageing_ratio", "jbod-0", "fitted") == pytest.approx(1.6, rel=0.1)
    assert found.value("unit_replace_at_failure", "jbod-0") < 7


def test_an_operator_records_a_unit_and_finds_it_in_the_plan(host):
    host.configure("""
        [[estimators.policy.groups]]
        units = "jbod-*"
        life = "weibull:3:2y"
        planned_cost = 100
        failure_cost = 900
        repair_hours = "2d"
        repair_cost = 100
        ageing = "1.2..1.5"
    """)
    assert "is not down" in host.refusal("record", "repair", "jbod-1", "--unit")
    host.json("record", "replacement", "jbod-1", "--unit", "--at", "2020-01-01")
    (line,) = host.json("plan")
    assert (line["type"], line["name"], line["replace_by"][:4]) == ("unit", "jbod-1", "2020")
    host.json("record", "correction", "jbod-1", "--unit")
    assert host.json("plan") == []
