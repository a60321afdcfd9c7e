import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

from driveward_reliability.lifetime.laws import Exponential, Weibull
from driveward_reliability.lifetime.sample import Sample, SampleError
from driveward_reliability.residual_life.bounds import (
    bounds_by_age,
    closed_form_bounds,
    mean_residual_bounds,
    separate_bounds,
    sharp_bounds,
    survival_bounds,
)
from driveward_reliability.residual_life.moments import Moments, estimate_moments
from support.lifetimes import watched

DISK = Moments.of([3.15e5, 1.47e11])
RAYLEIGH = Moments.of([math.gamma(1 + order / 2) for order in range(1, 7)])

# For a disk of an HP EVA P6500 array: m1, m2, lower and upper, in units of 1e5, 1e11, 1e4 and 1e5.
PUBLISHED = zip(
    [3.15, 3.20, 3.23, 3.25, 3.28, 3.30, 3.33, 3.35, 3.40, 3.40, 3.40, 3.40, 3.40],
    [1.47] * 9 + [1.48, 1.49, 1.50, 1.55],
    [6.48, 7.77, 8.49, 8.99, 9.75, 10.3, 11.1, 11.6, 13.0, 12.6, 12.3, 12.1, 10.8],
    [6.06, 5.90, 5.82, 5.76, 5.68, 5.62, 5.53, 5.48, 5.33, 5.40, 5.45, 5.50, 5.75],
    strict=True,
)


@pytest.mark.parametrize(("first", "second", "lower", "upper"), list(PUBLISHED))
def test_the_published_table(first, second, lower, upper):
    found = closed_form_bounds(Moments.of([first * 1e5, second * 1e11]), first * 1e4, 0.5)
    assert found == pytest.approx((lower * 1e4, upper * 1e5), rel=0.015)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("moments", "age", "expected"),
    [
        (DISK, 31_500, (64_925, 545_635)),
        (DISK, 157_500, (0, 556_275)),
        (RAYLEIGH.first(2), 0.2, (0.2230, 1.2058)),
        (RAYLEIGH.first(3), 0.2, (0.2230, 1.2058)),
        (RAYLEIGH.first(4), 0.2, (0.2518, 1.0901)),
        (RAYLEIGH.first(6), 0.2, (0.3139, 1.0562)),
    ],
)
def test_the_reference_sharp_bounds(moments, age, expected):
    assert sharp_bounds(moments, age, 0.5) == pytest.approx(expected, rel=3e-4)


def test_the_general_method_gives_the_closed_forms_for_two_moments():
    closed = closed_form_bounds(DISK, 31_500, 0.5)
    assert closed.upper == pytest.approx(606_900, rel=1e-4)
    assert separate_bounds(DISK, 31_500, 0.5) == pytest.approx(closed, rel=1e-4)


def test_one_moment_gives_markov_s_inequality_and_two_give_cantelli_s():
    assert survival_bounds(Moments.of([10]), 40) == pytest.approx((0, 1 / 4), abs=1e-6)
    assert survival_bounds(Moments.of([10, 104]), 16).upper == pytest.approx(4 / (4 + 36), abs=1e-6)


def test_past_the_mean_two_moments_bound_nothing():
    assert closed_form_bounds(DISK, 4e5, 0.5) == sharp_bounds(DISK, 4e5, 0.5) == (0, math.inf)


def test_the_mean_residual_life_has_its_known_two_moment_bounds():
    gap = 3.15e5 - 31_500
    expected = (gap, gap + (1.47e11 - 3.15e5**2) / gap)
    assert mean_residual_bounds(DISK, 31_500) == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
def test_a_life_without_spread_is_bounded_exactly():
    assert sharp_bounds(Moments.of([10, 100]), 2, 0.5) == pytest.approx((8, 8), rel=1e-4)


LAWS = st.one_of(
    st.builds(stats.weibull_min, st.floats(0.7, 8)),
    st.builds(stats.lognorm, st.floats(0.1, 0.8)),
    st.builds(stats.gamma, st.floats(0.5, 30)),
    st.builds(stats.beta, st.floats(0.3, 5), st.floats(0.3, 5)),
)
SHARES = st.floats(0.05, 0.95)


def check_bounds(raw, age, surviving, true, true_mean):
    pairs = [sharp_bounds(Moments.of(raw[:count]), age, surviving) for count in (2, 3, 4, 6)]
    slack = 2e-4 * raw[0]
    for fewer, more in pairwise([closed_form_bounds(Moments.of(raw), age, surviving), *pairs]):
        assert more.lower <= true <= more.upper
        assert more.lower >= fewer.lower - slack
        assert more.upper <= fewer.upper * 1.0002 + slack
    separate = separate_bounds(Moments.of(raw[:4]), age, surviving)
    assert (
        separate.lower - slack
        <= pairs[2].lower
        <= pairs[2].upper
        <= separate.upper * 1.0002 + slack
    )
    mean = mean_residual_bounds(Moments.of(raw[:4]), age)
    assert mean.lower <= true_mean <= mean.upper


@pytest.mark.slow
@settings(max_examples=12)
@given(LAWS, st.floats(0.001, 0.8), SHARES)
def test_a_smooth_law_lies_inside_its_bounds_and_more_moments_never_widen_them(
    law, failed, surviving
):
    age = law.ppf(failed)
    true_mean = law.expect(lb=age, conditional=True) - age
    raw = [law.moment(order) for order in range(1, 7)]
    check_bounds(raw, age, surviving, law.isf(surviving * (1 - failed)) - age, true_mean)


@pytest.mark.slow
@settings(max_examples=12)
@given(st.lists(st.integers(1, 1000), min_size=2, max_size=9), st.floats(0, 0.99), SHARES)
def test_so_does_a_law_of_a_few_atoms_which_is_where_the_bounds_are_met(lives, share, surviving):
    lives, age = np.array(lives, dtype=float), share * max(lives)
    left = lives[lives > age] - age
    assume(abs(surviving * len(left) - round(surviving * len(left))) > 1e-6)
    true = np.quantile(left, 1 - surviving, method="inverted_cdf")
    check_bounds(
        [(lives**order).mean() for order in range(1, 7)], age, surviving, true, left.mean()
    )


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        ([10, 99], "number 2 is below the square of the first"),
        ([1, 2, 3], "number 3 is below"),
        ([1, 2, 6, 19], "number 4 is below"),
        ([-1, 2], "above zero"),
        ([1, math.nan], "finite"),
        ([1] * 9, "from 1 to 8"),
    ],
)
def test_impossible_moments_are_named(raw, cause):
    with pytest.raises(SampleError, match=cause):
        Moments.of(raw)


def test_a_complete_sample_gives_its_plain_moments():
    moments = estimate_moments(Sample([1, 2, 6]), 3)
    assert moments.raw == pytest.approx([3, 41 / 3, 75])
    assert moments.limit == math.inf


def test_a_censored_sample_gives_restricted_moments_and_leaves_the_upper_bound_open():
    law = Exponential(5000)
    moments = estimate_moments(watched(law, 40_000, seed=1, longest=1000, latest_entry=200), 2)
    assert moments.limit < 1200
    assert moments.mean == pytest.approx(
        5000 * -np.expm1((moments.start - moments.limit) / 5000), rel=0.01
    )
    lower, upper = sharp_bounds(moments, 50, 0.5)
    assert (0 < lower < law.quantile(0.5), upper) == (True, math.inf)
    assert mean_residual_bounds(moments, 50).upper == math.inf


def test_a_small_sample_without_failures_guarantees_little():
    def guarantee(size):
        sample = Sample([1000] * size, failed=False)
        return sharp_bounds(estimate_moments(sample, 2, confidence=0.95), 0, 0.9).lower

    # With 20 drives and no failure, a true rate of 10% cannot be ruled out: 0.9^20 is 12%.
    assert guarantee(20) == 0
    assert 500 < guarantee(1000) < 1000
    with pytest.raises(SampleError, match="10 drives"):
        guarantee(9)


@pytest.mark.slow
def test_bounds_at_a_confidence_are_wider_than_those_from_the_estimates():
    sample = Sample(Weibull(4, 1000).quantile((np.arange(200) + 0.5) / 200))
    plain, safe = (
        sharp_bounds(estimate_moments(sample, 2, confidence=c), 100, 0.5) for c in (None, 0.95)
    )
    assert 0 < safe.lower < plain.lower < plain.upper < safe.upper < math.inf


@pytest.mark.slow
def test_the_age_grid_rounds_toward_the_safe_side():
    ages = np.linspace(0, 0.3, 40)
    lower, upper = bounds_by_age(RAYLEIGH.first(2), ages, 0.5)
    exact = np.array([sharp_bounds(RAYLEIGH.first(2), age, 0.5) for age in ages[::9]])
    assert (lower[::9] <= exact[:, 0]).all()
    assert (upper[::9] >= exact[:, 1]).all()
    assert np.column_stack([lower, upper])[::9] == pytest.approx(exact, abs=0.08)
