import pytest

from driveward.plugin import Lifetime
from driveward_plugins.collectors.demo._fleet import simulate
from driveward_plugins.collectors.demo._plugin import DemoCollector, DemoSettings
from driveward_plugins.estimators._cohorts import sample_of
from driveward_plugins.estimators.lifetime.forecast import forecast
from driveward_plugins.estimators.lifetime.reference import hard_drive_prior


def test_a_seed_always_gives_the_same_fleet_and_another_seed_another():
    assert simulate(1) == simulate(1) != simulate(2)


def test_the_fit_finds_the_law_by_which_the_demo_s_drives_fail(bench):
    observations = DemoCollector(DemoSettings()).collect()
    bench.load(*(each for each in observations if isinstance(each, Lifetime)))
    curve = forecast(sample_of(bench.snapshot.lifetimes["SIM-HDD-4T"]), hard_drive_prior(""))
    true = 0.015 * 6 + (6 / 7.6) ** 6
    assert curve.cumulative_hazard(6 * 8766) == pytest.approx(true, rel=0.15)
