"""Published values are Kopievskiy and Makarova's. Those for Backblaze were computed apart."""

import lifelines
import numpy as np
import pytest
from scipy import stats
from scipy.optimize import approx_fprime

from driveward_reliability.lifetime import _johnson_fit
from driveward_reliability.lifetime.fitting import FAMILIES, fit_law, fit_laws, johnson_family
from driveward_reliability.lifetime.goodness import ChiSquare, hazard_test, pearson_test
from driveward_reliability.lifetime.intervals import (
    exponential_interval,
    johnson_interval,
    mean_intervals,
    student_interval,
)
from driveward_reliability.lifetime.laws import (
    Exponential,
    JohnsonSB,
    JohnsonSL,
    JohnsonSU,
    Lognormal,
    Weibull,
)
from driveward_reliability.lifetime.nonparametric import annual_failure_rate, kaplan_meier
from driveward_reliability.lifetime.sample import Sample, SampleError
from support.lifetimes import YEAR, watched

PUBLISHED = JohnsonSB(0.3888, 0.7580, -7.2088, 1717.45)


def complete(law, size, seed=1):
    return Sample(law.quantile(np.random.default_rng(seed).random(size)))


def test_skewness_and_kurtosis_choose_the_family():
    assert johnson_family(0.5243, 2.0809, size=147) == "johnson_sb"
    for name, law in {
        "johnson_sl": stats.lognorm(0.4),
        "johnson_su": stats.johnsonsu(-1, 2),
        "johnson_sb": stats.gamma(3),
    }.items():
        skewness, excess = law.stats("sk")
        assert johnson_family(skewness, excess + 3) == name
    with pytest.raises(SampleError, match="no law"):
        johnson_family(2, 4)


def test_the_three_published_intervals():
    for interval, ends in [
        (johnson_interval(PUBLISHED, 684.01, 1.0001, 147), (597.35, 774.38)),
        (student_interval(684.01, 428.37, 147), (614.19, 753.84)),
        (exponential_interval(684.01, 147), (585.63, 809.59)),
    ]:
        assert (interval.lower, interval.upper) == pytest.approx(ends, abs=0.03)  # t = 1.976
        assert interval.reciprocal().lower == pytest.approx(1 / ends[1], rel=1e-4)


def test_the_published_critical_values_and_verdicts():
    exponential, johnson = ChiSquare(169.41, 6), ChiSquare(8.76, 4)
    assert exponential.critical_value() == pytest.approx(12.59, abs=0.005)
    assert johnson.critical_value() == pytest.approx(9.49, abs=0.005)
    assert exponential.p_value < 0.05 < johnson.p_value


def test_a_sample_like_the_published_one_leads_to_the_same_conclusions():
    sample = Sample(PUBLISHED.quantile((np.arange(147) + 0.5) / 147))
    fits = fit_laws(sample)
    assert fits.by_moments == fits.chosen.law.family == "johnson_sb"
    assert pearson_test(fits.chosen.law, sample).p_value > 0.05
    assert pearson_test(fits.fitted["exponential"].law, sample).p_value < 0.001
    assert mean_intervals(sample, fits.chosen.law).keys() == {"johnson", "student", "exponential"}


@pytest.mark.parametrize(
    ("model", "counts", "exact", "weibull", "at_least"),
    [
        (
            "ST4000DM000",
            (25_360, 1103),
            (-15023.96, -15018.37, -15077.81),
            (1.10288, 231_167),
            (-14995.82, -14996.87),
        ),
        (
            "ST3000DM001",
            (3303, 1218),
            (-13915.86, -13387.35, -13542.39),
            (4.10477, 25_406.7),
            (-13357.34, -13290.62),
        ),
    ],
)
def test_the_reference_fits_on_real_drives(backblaze, model, counts, exact, weibull, at_least):
    sample = backblaze[model]
    fits = fit_laws(sample).fitted
    found = {family: round(fit.log_likelihood, 2) for family, fit in fits.items()}
    assert (len(sample), sample.failures) == counts
    assert (found["exponential"], found["weibull"], found["lognormal"]) == exact
    assert tuple(fits["weibull"].law.parameters.values()) == pytest.approx(weibull, rel=5e-6)
    assert found["johnson_sb"] >= at_least[0]
    assert found["johnson_su"] >= at_least[1]


def test_failures_alone_mislead_and_so_does_a_johnson_law_s_own_tail(backblaze):
    sample = backblaze["ST4000DM000"]
    assert sample.failure_times.mean() / 24 == pytest.approx(437, abs=0.5)
    assert fit_law(sample, "johnson_sb").law.quantile(0.5) / YEAR == pytest.approx(4.3, abs=0.15)
    assert fit_law(backblaze["ST31500541AS"], "johnson_su").law.quantile(0.5) > 0


@pytest.mark.slow
@pytest.mark.parametrize("model", ["ST4000DM000", "ST3000DM001"])
@pytest.mark.filterwarnings("ignore::RuntimeWarning:(lifelines|autograd)")
def test_weibull_and_kaplan_meier_agree_with_lifelines(backblaze, model):
    sample = backblaze[model]
    columns = {"durations": sample.exit, "event_observed": sample.failed, "entry": sample.entry}
    theirs, ours = lifelines.WeibullFitter().fit(**columns), fit_law(sample, "weibull")
    assert (ours.law.shape, ours.law.scale) == pytest.approx(
        (theirs.rho_, theirs.lambda_), rel=1e-4
    )
    assert ours.log_likelihood == pytest.approx(theirs.log_likelihood_, abs=0.01)

    theirs, ours = lifelines.KaplanMeierFitter().fit(**columns), kaplan_meier(sample)
    assert ours.survival == pytest.approx(
        theirs.survival_function_.loc[ours.ages].to_numpy().ravel()
    )
    band = theirs.confidence_interval_.loc[ours.ages].to_numpy()
    assert np.column_stack([ours.lower, ours.upper]) == pytest.approx(band)


@pytest.mark.parametrize(
    "law",
    [
        Exponential(900),
        Weibull(0.6, 900),
        Lognormal(700, 0.9),
        JohnsonSL(2.5, -600, 1400),
        PUBLISHED,
        JohnsonSU(-0.5, 0.9, 600, 150),
    ],
    ids=lambda law: law.family,
)
def test_each_family_is_recovered_under_censoring_and_late_entry(law):
    sample = watched(law, 20_000, seed=2, longest=900, latest_entry=300)
    fit, ages = fit_law(sample, law.family), np.linspace(100, 1100, 9)
    assert fit.log_likelihood >= law.log_likelihood(sample)
    ratio = fit.law.survival(ages) / fit.law.survival(100)
    assert ratio == pytest.approx(law.survival(ages) / law.survival(100), abs=0.015)


@pytest.mark.parametrize("family", list(_johnson_fit._BENDS))
def test_the_analytic_gradient_is_the_gradient(family):
    fitter = _johnson_fit.NormalScoreFitter(
        watched(PUBLISHED, 300, seed=3, longest=900, latest_entry=300)
    )
    bend = _johnson_fit._BENDS[family](fitter._frame)
    point = np.array([-0.3, -0.5, *bend.starts[-1]])
    numeric = approx_fprime(point, lambda p: _johnson_fit._cost(p, bend, fitter._exact)[0])
    assert _johnson_fit._cost(point, bend, fitter._exact)[1] == pytest.approx(numeric, abs=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_a_johnson_fit_does_not_collapse_onto_a_failure(seed):
    sample = complete(JohnsonSB(0, 0.15, 100, 1000), 20, seed)
    fits, room = fit_laws(sample).fitted, sample.exit.std() / 1000
    bounded = fits["johnson_sb"].law
    assert bounded.location < sample.exit.min() - room
    assert bounded.location + bounded.scale > sample.exit.max() + room
    assert fits["johnson_su"].law.scale > room


@pytest.mark.parametrize(
    ("sample", "fitted", "reason"),
    [
        (Sample([5, 9], failed=False), [], "needs a failure, and there is none"),
        (Sample([5, 9], failed=[1, 0]), ["exponential"], "needs 3 failures, and there is only one"),
        (Sample([7] * 40), ["exponential"], "all are at the same one"),
        (Sample([1e6, 1e6 + 1, 1e6 + 2]), ["exponential", "lognormal"], "does not converge"),
    ],
)
def test_what_cannot_be_fitted_has_a_named_reason(sample, fitted, reason):
    fits = fit_laws(sample)
    assert list(fits.fitted) == fitted
    assert fits.fitted.keys() | fits.refused.keys() == set(FAMILIES)
    assert reason in fits.refused["weibull"]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"exit": [5, 3], "entry": [0, 4]}, "row 2 has an exit before its entry"),
        ({"exit": [np.nan]}, "row 1 has a time that is not a finite number"),
        ({"exit": [1, 2, 3], "failed": [1, 0]}, "one length"),
    ],
)
def test_an_impossible_sample_is_refused(columns, cause):
    with pytest.raises(SampleError, match=cause):
        Sample(**columns)


def test_the_annual_rate_has_the_tabled_poisson_limits():
    # Garwood's limits are 4.795 to 18.390 for a count of 10, and 3.689 for none.
    sample = Sample([YEAR] * 100, failed=np.arange(100) < 10)
    assert annual_failure_rate(sample) == pytest.approx((0.04795, 0.1, 0.18390), abs=1e-5)
    assert annual_failure_rate(Sample([YEAR], failed=False)) == pytest.approx(
        (0, 0, 3.689), abs=1e-3
    )


@pytest.mark.slow
def test_the_test_under_censoring_keeps_its_level_and_has_power():
    def rejections(law):
        samples = (
            watched(law, 600, seed=seed, longest=800, latest_entry=300) for seed in range(200)
        )
        return np.mean([hazard_test(fit_law(s, "weibull").law, s).p_value < 0.05 for s in samples])

    assert 0.015 <= rejections(Weibull(1.8, 1000)) <= 0.09
    assert rejections(JohnsonSU(0, 0.6, 600, 60)) > 0.95


def test_methods_for_complete_samples_refuse_a_censored_one():
    sample = watched(Exponential(900), 200, seed=1, longest=900)
    with pytest.raises(SampleError, match="censoring"):
        pearson_test(Exponential(900), sample)
    with pytest.raises(SampleError, match="survive"):
        mean_intervals(sample)
