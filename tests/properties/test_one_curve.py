"""A drive's probability, residual life and date, on any small fleet."""

import math

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from driveward._store.database import open_store
from support.advice import Advised, hard_drive, nvme
from support.store import DAY, Bench, life

pytestmark = pytest.mark.slow

HORIZON_DAYS = {"30d": 30, "365d": 365}
SLACK = 1e-6

counts = st.sampled_from([0, 0, 1, 8, 200, 5000])
ages = st.floats(100, 80_000)


@settings(max_examples=40)
@given(
    age=ages,
    deaths=st.lists(ages, max_size=14),
    growth=st.tuples(counts, counts),
    worn=st.floats(0, 0.9),
    spare=st.sampled_from([1.0, 0.97, 0.6, 0.12]),
    failure_cost=st.sampled_from([1.1, 2, 10]),
)
@example(age=30_000, deaths=[30_050, 30_100], growth=(0, 0), worn=0.16, spare=1.0, failure_cost=2)
def test_the_three_never_contradict_each_other(age, deaths, growth, worn, spare, failure_cost):
    def polls(hours, grown):
        sectors, errors = (count * grown for count in growth)
        gauges = {"wear_used_ratio": worn, "spare_available_ratio": spare if grown else 1.0}
        return [
            hard_drive("CLEAN", hours, "HD"),
            hard_drive("SIGNS", hours, "HD", pending_sectors=sectors),
            nvme("FLASH", hours, media_errors=errors, spare_threshold_ratio=0.05, **gauges),
        ]

    with open_store(None) as db:
        bench = Bench(db)
        bench.load(
            *(
                life(f"H{n}", hours, entry_hours=max(hours - 100, 0), failed=True, model="HD")
                for n, hours in enumerate(deaths)
            )
        )
        bench.poll(*polls(age, grown=False))
        bench.poll(*polls(age + 24, grown=True), after_hours=24)
        costs = {"failure_cost": failure_cost}
        by_share = {
            percent: Advised(bench, residual_life={"gamma_percent": percent}, replacement=costs)
            for percent in (90, 50)
        }

    for serial in ("CLEAN", "SIGNS", "FLASH"):
        for percent, found in by_share.items():
            lower, days, upper = (
                found.value("drive_residual_life_seconds", serial, bound) / DAY
                for bound in ("lower", "estimate", "upper")
            )
            assert lower <= days <= upper
            worn_out = found.days(serial, "wear_out", "estimate") <= days + SLACK
            for horizon, ahead in HORIZON_DAYS.items():
                surviving = 1 - found.risk(serial, horizon)
                if days > ahead:
                    assert surviving >= percent / 100 - SLACK
                elif not worn_out:
                    assert surviving <= percent / 100 + SLACK
        median = by_share[50].value("drive_residual_life_seconds", serial, "estimate") / DAY
        assert by_share[50].days(serial) <= median + 1 or by_share[50].days(serial) == math.inf
