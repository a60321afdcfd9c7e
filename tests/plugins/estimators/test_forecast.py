import json
from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cross_validation
import interval_coverage
import reference_rates
import small_fleets
from driveward.plugin import DriveKind
from driveward_plugins._forecasting.reference import hard_drive_prior, stated_prior
from driveward_plugins._forecasting.settings import LifetimeSettings
from driveward_plugins.estimators.lifetime import _curves
from driveward_reliability.lifetime.forecast import forecast
from driveward_reliability.lifetime.laws import Exponential, JohnsonSB, Weibull
from driveward_reliability.lifetime.sample import Sample
from support.lifetimes import YEAR, watched
from support.store import life

UNKNOWN = hard_drive_prior("ACME HD4000")


def yearly(curve, years):
    return curve.failure_probability(years * YEAR, YEAR)


def figures(value, path=""):
    """Each number or text in nested lists and mappings, by its path."""
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {k: v for key, item in items for k, v in figures(item, f"{path}/{key}").items()}


@pytest.mark.slow
def test_the_five_year_forecast_for_st4000dm000_is_in_range_and_marked_as_extrapolated(backblaze):
    curve = forecast(backblaze["ST4000DM000"], hard_drive_prior("ST4000DM000"))
    assert 0.78 <= curve.survival(5 * YEAR).estimate <= 0.93
    assert curve.extrapolates(np.array([1, 5]) * YEAR).tolist() == [False, True]


@pytest.mark.slow
def test_on_unseen_drives_the_curve_beats_weibull(data):
    scores = cross_validation.compare(data / "backblaze/lifetimes.csv.gz")
    ours, weibull = sum(scores.values())
    assert len(scores) == 6
    assert ours > weibull


@pytest.mark.slow
def test_the_shipped_reference_is_what_its_script_computes(data):
    shipped = files("driveward_plugins._forecasting") / "reference.json"
    computed = reference_rates.compute(data / "backblaze", data / "ssd/backblaze_ssd_totals.csv")
    # The last digit depends on where a search stops.
    assert figures(computed) == {
        path: value if isinstance(value, str) else pytest.approx(value, rel=0.03)
        for path, value in figures(json.loads(shipped.read_text())).items()
    }


@pytest.mark.slow
@pytest.mark.parametrize("world", [small_fleets.lognormal, small_fleets.real_models])
def test_on_small_hosts_the_siblings_risks_are_true_after_up_to_three_failures(world):
    for each in small_fleets.calibration(world, hosts=250, seed=1).values():
        assert 1 / 1.33 < each.foretold / each.true < 1.33
        assert each.coverage > 0.9


def test_an_ssd_has_its_model_s_reference_rate_unless_the_operator_states_one():
    def prior(model, **settings):
        return LifetimeSettings(**settings).prior(model, DriveKind.SSD)

    known = prior("Seagate BarraCuda 120 SSD ZA250CM10003")
    assert (known.basis, prior("ACME NV2000").basis) == ("reference", "generic")
    assert 0.003 < known.annual_rate < 0.012
    stated = prior("Seagate BarraCuda 120 SSD ZA250CM10003", ssd_annual_failure_percent=3)
    assert (stated.basis, stated.annual_rate) == ("generic", 0.03)


def test_a_reference_rate_grows_with_age():
    curve = forecast(Sample([]), hard_drive_prior("ST8000DM002"))
    young, old = yearly(curve, np.array([1, 8])).estimate
    assert old > 1.3 * young


@pytest.mark.slow
@pytest.mark.parametrize("failures", [10, 300])
def test_the_intervals_hold_the_truth_in_simulation(failures):
    found = interval_coverage.coverage(interval_coverage.exported, 60, ("Weibull 2.5", failures))
    assert np.mean(list(found.values())) >= 0.93


def test_without_data_the_curve_is_the_prior():
    chance = yearly(forecast(Sample([]), stated_prior(0.02)), np.array([0, 4, 9]))
    assert chance.estimate == pytest.approx(1 - np.exp(-0.02), rel=0.02)
    assert (chance.lower < 0.005).all()
    assert (chance.upper > 0.08).all()


def test_a_model_s_reference_is_found_in_any_spelling_and_an_unknown_one_takes_its_class():
    assert hard_drive_prior("Seagate st3000dm001-1CH166") == hard_drive_prior("ST3000DM001")
    # Backblaze lost 1,708 of them in 2,463,925 drive days.
    assert hard_drive_prior("ST3000DM001").annual_rate == pytest.approx(0.253, rel=0.02)
    assert (hard_drive_prior("ST3000DM001").basis, UNKNOWN.basis) == ("reference", "generic")


@pytest.mark.slow
def test_the_fleet_s_record_takes_over_step_by_step():
    """A fleet that grows by one failure at a time, at a steady 8% a year."""
    chances, widths, bases = [], [], []
    for failures in [0, 1, 2, 3, 5, 8, 13, 20, 25, 26, 30, 45, 70, 100, 400]:
        times = Exponential(YEAR / 0.08).quantile(
            (np.arange(failures) + 0.5) / max(failures, 1) / 4
        )
        ends = [*times, *[YEAR / 0.08 * np.log(4 / 3)] * (3 * failures)]
        curve = forecast(Sample(ends, failed=np.arange(4 * failures) < failures), UNKNOWN)
        chance = yearly(curve, 1)
        chances.append(chance.estimate[0])
        widths.append(chance.upper[0] / chance.lower[0])
        bases.append(curve.basis)
    assert list(dict.fromkeys(bases)) == ["generic", "blended", "fleet"]
    assert chances[-1] == pytest.approx(1 - np.exp(-0.08), rel=0.02)
    assert (np.diff(chances) > 0).all()
    assert np.diff(np.log(chances[7:])).max() < 0.06, "no jump where the other families come in"
    assert widths[0] > widths[4] > widths[-1]


def test_a_bounded_law_s_wall_is_not_carried_into_the_forecast_and_the_interval_widens():
    sample = watched(JohnsonSB(-1.6, 0.3, -400, 4 * YEAR), 30_000, seed=4, longest=3 * YEAR)
    chance = yearly(forecast(sample, UNKNOWN), np.array([1.5, 4, 8]))
    assert (chance.estimate < 0.2).all()
    assert (np.diff(chance.upper / chance.lower) > 0).all()


def test_the_figures_for_many_drives_match_those_for_one():
    curve = forecast(watched(Weibull(2, 9 * YEAR), 3000, seed=5, longest=5 * YEAR), UNKNOWN)
    ages = np.linspace(0.2, 7, 1000) * YEAR
    many, one = curve.residual_life(ages, 0.9), curve.residual_life(ages[333], 0.9)
    assert np.array(many)[:, 333] == pytest.approx(np.ravel(one), rel=0.02)
    true = 9 * YEAR * np.sqrt((ages[333] / 9 / YEAR) ** 2 - np.log(0.9)) - ages[333]
    assert one.estimate == pytest.approx(true, rel=0.1)


@pytest.mark.slow
@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.floats(0, 9e4), st.floats(0.01, 9e4), st.booleans()), max_size=60),
    st.sampled_from([1, 40]),
)
def test_whatever_the_history_every_figure_is_finite_and_inside_its_interval(rows, copies):
    entry, length, failed = np.reshape(rows * copies, (-1, 3)).T
    curve = forecast(Sample(entry + length, entry=entry, failed=failed), UNKNOWN)
    ages = np.array([0, 1, 7, 20]) * YEAR
    for bounds in (
        curve.failure_probability(ages, 720),
        curve.residual_life(ages, 0.9),
        curve.survival(ages),
    ):
        assert np.isfinite(bounds).all()
        assert (np.diff(np.array([np.zeros(4), *bounds]), axis=0) >= 0).all()


def test_only_a_model_with_new_data_is_fitted_again(bench, monkeypatch):
    lives = Weibull(3, 30_000).quantile((np.arange(60) + 0.5) / 60)
    for model in ("M1", "M2"):
        bench.load(
            *(life(f"H{n}", hours, failed=True, model=model) for n, hours in enumerate(lives))
        )
    first, checkpoint = _curves.fit_curves(bench.snapshot, LifetimeSettings(), "")

    fitted, search = [], _curves.fit_laws
    monkeypatch.setattr(_curves, "fit_laws", lambda s: fitted.append(s.failures) or search(s))
    bench.load(life("NEW", 20_000, failed=True, model="M2"))
    again, _ = _curves.fit_curves(bench.snapshot, LifetimeSettings(), checkpoint)
    assert fitted == [61]
    assert (again["M1"].estimate == first["M1"].estimate).all()
