import json

import numpy as np
import pytest

import ssd_bursts
from driveward_plugins._forecasting.layouts import Layout, Part
from driveward_plugins.estimators.durability._bursts import expected_bursts
from driveward_reliability.durability import Redundancy

TABLE = json.loads(ssd_bursts.TABLE.read_text())["bursts_per_failure"]


def test_one_long_burst_counts_once():
    times = [0, 0.1, 0.2, 0.3, 0.4, 50, 100, 100.2]
    assert [ssd_bursts.bursts(times, size, hours=1) for size in (2, 3, 6)] == [2, 1, 0]


def test_the_shipped_table_is_what_the_data_gives(data):
    hosts = ssd_bursts.failures_by_host(data / "ssd/alibaba_failed_ssds.csv.gz")
    assert {str(size): ssd_bursts.shares(hosts, size) for size in ssd_bursts.SIZES} == TABLE


@pytest.mark.parametrize(("waiting", "share"), [(0, TABLE["3"][3]), (1, TABLE["2"][3]), (2, 0)])
def test_a_stripe_is_lost_to_a_burst_of_one_more_than_it_can_spare(waiting, share):
    stripe = Redundancy(width=6, parity=2, rebuild_hours=24, wait_hours=48, waiting=waiting)
    layout = Layout("tank", "nas", [Part(stripe, [0, 1])], [0, 1], 24, local=True)
    assert expected_bursts(layout, np.array([1e-6, 3e-6]), 1000) == pytest.approx(0.004 * share)
