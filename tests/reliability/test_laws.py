import numpy as np
import pytest
from scipy import stats

from driveward_reliability.lifetime.laws import (
    Exponential,
    JohnsonSB,
    JohnsonSL,
    JohnsonSU,
    Lognormal,
    Weibull,
)

PAIRS = [
    (Exponential(700), stats.expon(scale=700)),
    (Weibull(2.5, 800), stats.weibull_min(2.5, scale=800)),
    (Lognormal(500, 0.8), stats.lognorm(0.8, scale=500)),
    (JohnsonSB(0.4, 0.76, -300, 2000), stats.johnsonsb(0.4, 0.76, -300, 2000)),
    (JohnsonSL(2, -400, 900), stats.lognorm(0.5, -400, 900)),
    (JohnsonSU(-0.5, 1.2, 300, 400), stats.johnsonsu(-0.5, 1.2, 300, 400)),
]


@pytest.mark.parametrize(("law", "other"), PAIRS, ids=[law.family for law, _ in PAIRS])
def test_a_law_is_scipy_s_conditioned_on_a_life_above_zero(law, other):
    ages = np.array([20.0, 200, 900, 1600])
    survival = other.sf(ages) / other.sf(0)
    assert law.survival(ages) == pytest.approx(survival)
    assert np.exp(law.log_density(ages)) == pytest.approx(other.pdf(ages) / other.sf(0))
    assert law.quantile(1 - survival) == pytest.approx(ages)


def test_outside_its_support_a_bounded_law_is_certain_and_never_nan():
    law = JohnsonSB(0, 1, 100, 100)
    assert law.survival([0, 100, 200, 300]).tolist() == [1, 1, 0, 0]
    assert law.log_density([50, 250]).tolist() == [-np.inf, -np.inf]
