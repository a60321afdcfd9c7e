import numpy as np

from driveward_reliability.lifetime.laws import Weibull
from support.advice import Advised
from support.store import life, reading


def test_the_guarantee_brackets_the_truth_and_is_not_given_to_a_drive_with_defects(bench):
    law = Weibull(6, 40_000)
    lives = law.quantile((np.arange(500) + 0.5) / 500)
    bench.load(*(life(f"H{n}", hours, failed=True) for n, hours in enumerate(lives)))
    bench.poll(
        reading("SOUND", "a", hours=5000),
        reading("SCARRED", "b", hours=5000, counters={"pending_sectors": 8}),
        reading("FAILED", "c", hours=5000, passed=False),
    )
    found = Advised(bench, residual_life={"gamma_percent": 50})
    guaranteed = found.rows("drive_residual_life_guarantee_seconds")
    fitted = found.rows("drive_residual_life_seconds")

    true = (law.quantile(0.5) - 5000) * 3600
    for bounds in (guaranteed, fitted):
        assert 0.5 * true < bounds["M1_SOUND", "lower"] < true < bounds["M1_SOUND", "upper"]
    assert {drive for drive, _ in guaranteed} == {"M1_SOUND"}
    assert fitted["M1_FAILED", "upper"] == 0
