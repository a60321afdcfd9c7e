import pytest

from driveward.plugin import Lifetime
from driveward_plugins._forecasting.cohorts import sample_of
from driveward_plugins._forecasting.reference import hard_drive_prior
from driveward_plugins.collectors.demo._fleet import simulate
from driveward_plugins.collectors.demo._plugin import DemoCollector, DemoSettings
from driveward_reliability.lifetime.forecast import forecast


def test_a_seed_always_gives_the_same_fleet_and_another_seed_another():
    assert simulate(1) == simulate(1) != simulate(2)


def test_the_fit_finds_the_law_by_which_the_demo_s_drives_fail(bench):
    observations = DemoCollector(DemoSettings()).collect()
    bench.load(*(each for each in observations if isinstance(each, Lifetime)))
    curve = forecast(sample_of(bench.snapshot.lifetimes["SIM-HDD-4T"]), hard_drive_prior(""))
    true = 0.015 * 6 + (6 / 7.6) ** 6
    assert curve.cumulative_hazard(6 * 8766) == pytest.approx(true, rel=0.15)
