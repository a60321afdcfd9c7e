import math

import numpy as np
import pytest
from scipy import stats

from driveward_plugins._forecasting.gauge import age_at_limit, measure_pace
from driveward_reliability.drift import Drift, chance_of_reaching, time_to_limit
from support.advice import Advised, acknowledge, nvme, watch

DRIFT = Drift(distance=20, trend=0.01, trend_spread=0.1, noise=0.15)


def test_with_a_known_trend_the_time_is_inverse_gaussian():
    shape = (20 / 0.15) ** 2
    exact = stats.invgauss(2000 / shape, scale=shape)
    known = Drift(distance=20, trend=0.01, trend_spread=0, noise=0.15)
    assert chance_of_reaching(known, 1500) == pytest.approx((exact.cdf(1500), 0))
    assert time_to_limit(known, 0.05).value == pytest.approx(exact.ppf(0.05), rel=1e-5)


def test_conditioning_agrees_with_sampled_paths_and_has_a_tenth_of_their_variance():
    random, paths, steps, hours = np.random.default_rng(0), 4000, 1500, 1500
    trends = random.lognormal(math.log(0.01), 0.1, (paths, 1))
    wear = np.cumsum(trends + 0.15 * random.standard_normal((paths, steps)), axis=1)
    plain = wear.max(axis=1) >= 20
    plain_variance = plain.var() / paths

    estimate = chance_of_reaching(DRIFT, hours, draws=paths)
    assert estimate.value == pytest.approx(plain.mean(), abs=3 * plain_variance**0.5)
    assert estimate.variance < plain_variance / 10


@pytest.mark.parametrize(("estimator", "at"), [(chance_of_reaching, 1500), (time_to_limit, 0.05)])
def test_the_reported_variance_is_that_between_seeds(estimator, at):
    values, variances = np.transpose([estimator(DRIFT, at, draws=200, seed=s) for s in range(300)])
    assert variances.mean() == pytest.approx(values.var(), rel=0.25)


def test_the_interval_covers_gauges_that_move_in_whole_steps():
    """Each day's writes are drawn apart, from a law that the model does not assume."""
    random, count, today = np.random.default_rng(0), 600, 400
    daily = random.uniform(0.05, 0.2, (count, 1)) * random.gamma(0.3, 1 / 0.3, (count, 3000))
    wear = np.cumsum(daily, axis=1)
    ids, days = np.indices((count, today))
    past = (ids.ravel(), 24.0 * (days.ravel() + 1), np.floor(wear[:, :today]).ravel())
    pace = measure_pace(past, np.arange(count), np.full(count, 24.0 * today), starts_at_zero=True)
    lower, estimate, upper = age_at_limit(pace, np.full(count, 100.0))
    truth = 24.0 * (np.argmax(wear >= 100, axis=1) + 1)
    assert np.mean((lower <= truth) & (truth <= upper)) > 0.93
    assert np.median(estimate / truth) == pytest.approx(1, abs=0.03)


def test_a_first_reading_goes_by_the_mean_over_its_life_unless_it_has_hardly_moved(bench):
    bench.poll(
        nvme("HALF", 24 * 500, wear_used_ratio=0.5),
        nvme("NEW", 10, wear_used_ratio=0.0),
        nvme("SPENT", 30_000, wear_used_ratio=1.2),
    )
    found = Advised(bench)
    lower, middle, upper = (
        found.days("HALF", "wear_out", b) for b in ("lower", "estimate", "upper")
    )
    assert lower < 300 < 470 < middle < 510 < 800 < upper
    assert (found.days("HALF"), found.cause("HALF")) == (lower, "wear")
    life = found.value("drive_residual_life_seconds", "HALF", "estimate")
    assert life == pytest.approx(middle * 86400)
    assert found.days("NEW", "wear_out", "lower") == found.days("NEW") == math.inf
    assert found.days("SPENT") <= 0
    assert "120% of its rated endurance" in found.said("SPENT")


def test_recent_steps_outweigh_an_idle_past_and_the_date_holds_between_steps(bench):
    def polls(day):
        return [nvme("A", 30_000 + 24 * day, wear_used_ratio=(10 + day // 10) / 100)]

    watch(bench, 60, polls)
    first = Advised(bench).value("drive_wear_out_timestamp_seconds", "A", "estimate")
    assert Advised(bench).days("A", "wear_out", "estimate") == pytest.approx(840, rel=0.05)
    watch(bench, 8, lambda day: polls(60 + day))
    assert Advised(bench).value("drive_wear_out_timestamp_seconds", "A", "estimate") == first


def test_a_gauge_that_stalls_moves_the_date_out(bench):
    watch(bench, 10, lambda day: [nvme("A", 1000 + 24 * day, wear_used_ratio=(30 + day) / 100)])
    busy = Advised(bench).days("A")
    watch(bench, 300, lambda day: [nvme("A", 1240 + 24 * day, wear_used_ratio=0.4)], every=20)
    assert busy < 60 < 700 < Advised(bench).days("A")


def test_a_gauge_that_goes_backwards_gives_no_date(bench):
    watch(bench, 2, lambda day: [nvme("A", 9000 + 24 * day, wear_used_ratio=0.9 / day)])
    found = Advised(bench)
    assert found.days("A") == math.inf
    assert "went backwards" in found.said("A")


def test_spare_blocks_run_out_at_their_threshold(bench):
    def polls(day):
        spare = {"spare_available_ratio": (80 - day // 2) / 100, "spare_threshold_ratio": 0.1}
        return [nvme("A", 9000 + 24 * day, **spare)]

    watch(bench, 40, polls)
    found = Advised(bench)
    assert found.days("A", "wear_out", "estimate") == pytest.approx(100, rel=0.06)
    assert "40% of its spare blocks" in found.said("A")


def test_a_worn_drive_that_is_accepted_is_due_again_at_its_next_step(bench):
    bench.poll(nvme("A", 30_000, wear_used_ratio=1.0))
    acknowledge(bench, "A")
    assert Advised(bench).days("A") == math.inf
    bench.poll(nvme("A", 30_001, wear_used_ratio=1.01))
    assert Advised(bench).days("A") <= 0


def spare(serial, hours, left):
    return nvme(serial, hours, spare_available_ratio=left, spare_threshold_ratio=0.05)


def test_a_sudden_fall_of_the_spare_is_due_at_once_even_after_a_quiet_year(bench):
    def polls(day, **left):
        return [spare(serial, 9000 + 24 * day, left.get(serial, 1)) for serial in ("FAR", "DIE")]

    watch(bench, 360, polls, every=30)
    bench.poll(*polls(361, FAR=0.12, DIE=0.88), after_hours=24)
    found = Advised(bench)
    assert found.days("FAR") <= 0 < 180 < found.days("DIE")
    assert [alert.labels["serial"] for alert in found.alerts] == ["FAR"]
    assert found.risk("FAR") > 0.5


def test_a_small_fall_of_the_spare_or_a_low_start_is_no_trend_but_a_very_low_start_is(bench):
    bench.poll(spare("SMALL", 100, 1), spare("START", 100, 0.9), spare("LOW", 9000, 0.12))
    bench.poll(spare("SMALL", 101, 0.97), spare("START", 101, 0.9), spare("LOW", 9001, 0.12))
    found = Advised(bench)
    assert found.days("SMALL") == found.days("START") == math.inf
    # 88% went in 375 days, and 7% are left.
    assert found.days("LOW", "wear_out", "estimate") == pytest.approx(375 * 7 / 88, rel=0.15)
