import time
from dataclasses import replace

import numpy as np
import pytest

from driveward.plugin import Array, Member, Stripe
from driveward_plugins._forecasting.layouts import layouts
from driveward_plugins._forecasting.settings import DurabilitySettings
from driveward_plugins.collectors.demo._plugin import DemoCollector, DemoSettings
from driveward_plugins.estimators.spares._plan import stagger
from driveward_reliability.durability import Redundancy, loss_probability, mean_time_to_loss
from support.advice import SICK, Advised, hard_drive
from support.store import DAY

YEAR = 8760


def total(stripe, hazards, hours):
    return float(np.sum(loss_probability([stripe], [hazards], hours)))


def array(serials, parity=1, *, name="md0", failed="", spare=False):
    members = tuple(
        Member(name=each, serial=each, state="failed" if each in failed else "active")
        for each in serials
    )
    size = {"width": len(serials), "parity": parity, "lost": len(failed)}
    spares = (Member(name="spare", state="spare"),) * spare
    stripe = Stripe(name="0", level="raid", members=members, **size)
    return Array(name=name, kind="md", stripes=(stripe,), others=spares)


def test_the_mean_time_to_data_loss_with_one_parity():
    n, rate, repair = 8, 1e-6, 1 / 24
    exact = (repair + (2 * n - 1) * rate) / (n * (n - 1) * rate**2)
    stripe = Redundancy(width=n, parity=1, rebuild_hours=24)
    assert mean_time_to_loss(stripe, [rate] * n) == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize(("parallel", "loss"), [(True, 2.94e-11), (False, 1.76e-10)])
def test_the_annual_loss_of_17_and_3_shards(parallel, loss):
    stripe = Redundancy(width=20, parity=3, rebuild_hours=6.5 * 24, parallel=parallel)
    hazards = [0.00405 / YEAR] * 20
    assert YEAR / mean_time_to_loss(stripe, hazards) == pytest.approx(loss, rel=3e-3)
    # A stripe that starts whole needs some rebuild times to reach that rate.
    second_year = total(stripe, hazards, 2 * YEAR) - total(stripe, hazards, YEAR)
    assert second_year == pytest.approx(loss, rel=3e-3)


def test_a_tiny_chance_keeps_its_digits():
    stripe = Redundancy(width=9, parity=8, rebuild_hours=1e9)
    assert total(stripe, [1e-7] * 9, 10) == pytest.approx(1e-54, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("waiting", "parity"), [(0, 1), (1, 2)])
def test_it_agrees_with_a_simulation_of_unlike_members(waiting, parity):
    hazards = np.array([1, 1, 2, 2, 8]) * 1e-4
    width, random, runs, lost = 5 + waiting, np.random.default_rng(0), 20_000, 0
    for _ in range(runs):
        rates = np.append(hazards, [hazards.mean()] * waiting)
        phase, now = [0] * 5 + [1] * waiting, 0.0  # Working, waiting or rebuilding.
        while True:
            speeds = np.choose(phase, [rates, 1 / 20, 1 / 30])
            times = random.exponential(1 / speeds)
            who, down = times.argmin(), np.count_nonzero(phase)
            if (now := now + times[who]) > 720:
                break
            if down == parity and (phase[who] == 0 or (phase[who] == 2 and random.random() < 0.05)):
                lost += 1
                break
            phase[who] = (phase[who] + 1) % 3
    stripe = Redundancy(
        width=width,
        parity=parity,
        rebuild_hours=30,
        wait_hours=20,
        read_error=0.05,
        waiting=waiting,
    )
    assert total(stripe, hazards, 720) == pytest.approx(
        lost / runs, rel=0.1, abs=3 * lost**0.5 / runs
    )


def test_a_hot_spare_helps_a_lost_member_hurts_and_nonsense_is_refused():
    plain, hazards = Redundancy(width=6, parity=2, rebuild_hours=24, wait_hours=72), [2e-6] * 6
    spared, degraded = replace(plain, spares=1), replace(plain, waiting=1)
    assert total(spared, hazards, 720) < total(plain, hazards, 720) / 2
    assert total(degraded, hazards[1:], 720) > 50 * total(plain, hazards, 720)
    assert total(replace(plain, waiting=3), hazards[3:], 720) == 1
    with pytest.raises(ValueError, match="below the width"):
        replace(plain, parity=6)
    with pytest.raises(ValueError, match="zero or more"):
        total(plain, [-1] * 6, 720)


def test_an_array_s_loss_follows_its_members_and_one_without_parity_raises_no_alert(bench):
    polls = [hard_drive(name, **(SICK if name in "DF" else {})) for name in "ABCDEFG"]
    arrays = [array("AB", name="sound"), array("CD", name="weak"), array("EFG", 0, name="bare")]
    bench.poll(*polls, *arrays)
    found = Advised(bench, durability={"alert_percent": 0.01})
    sound, weak, bare = (found.value("array_loss_probability", a.name, "30d") for a in arrays)
    assert 0 < 50 * sound < weak < 0.01
    assert bare == pytest.approx(1 - np.exp(-sum(found.risk(name, "30d") for name in "EFG")))
    assert [a.labels for a in found.alerts if "array" in a.labels] == [{"array": "weak"}]
    assert found.value("array_loss_probability_interval", "weak", "30d", "upper") > weak


@pytest.mark.slow
def test_a_declared_group_counts_its_stripes_and_its_drives_that_are_out(bench):
    def loss(**more):
        group = {"name": "objects", "serial": "C*", "data": 4, "parity": 2, "rebuild_time": "1d"}
        settings = {"groups": [group | more], "read_errors_per_bit": 0}
        return Advised(bench, durability=settings).value("array_loss_probability", "objects", "30d")

    bench.poll(*(hard_drive(f"C{n}") for n in range(6)), array([f"C{n}" for n in range(6)], 2))
    risk = Advised(bench).risk("C0", "30d")
    stripe = Redundancy(width=6, parity=2, rebuild_hours=24, wait_hours=48)
    one = loss()
    assert one == pytest.approx(total(stripe, [risk / 720] * 6, 720))
    bench.poll(*(hard_drive(f"C{n}") for n in range(60)))
    assert loss() == pytest.approx(10 * one, rel=0.01)
    bench.poll(*(hard_drive(f"C{n}") for n in range(58)))
    assert loss() > 1000 * one
    assert loss(serial="none") is None


def test_members_of_one_array_take_turns_and_an_exposed_array_comes_first(bench):
    bench.poll(*(hard_drive(name) for name in "ABCDEFGH"))
    bench.poll(array("ABCD", 2), array("EFG", name="md1", failed="E"), collector="md")
    snapshot = bench.snapshot
    today = snapshot.time // DAY * DAY
    dates = today + DAY * np.array([0, 0, 50, 50, 0, 0, 50, 0])
    arrays = list(layouts(snapshot, DurabilitySettings()))
    turns = stagger(snapshot, arrays, np.argsort(dates, kind="stable").tolist(), dates)
    days = {"ABCDEFGH"[turn.row]: (turn.time - today) / DAY for turn in turns}
    assert days == {"E": 0, "F": 2, "A": 0, "H": 0, "B": 2, "C": 48, "D": 50, "G": 50}
    assert list(days)[:2] == ["E", "F"]


@pytest.mark.slow
def test_in_the_demo_a_member_that_sickens_raises_its_array_s_loss_and_an_alert(bench, monkeypatch):
    def poll(seconds):
        monkeypatch.setattr(time, "time", lambda: bench.now + seconds)
        bench.poll(*demo.collect(), after_hours=seconds / 3600)
        found = Advised(bench, durability={"alert_percent": 0.3})
        alerts = {a.labels["array"] for a in found.alerts if a.name == "DrivewardArrayLossRisk"}
        return found.value("array_loss_probability", "simulated-3:tank", "30d"), alerts

    monkeypatch.setattr(time, "time", lambda: bench.now)
    demo = DemoCollector(DemoSettings())
    (before, silent), (after, firing) = poll(0), poll(60)
    assert after > 10 * before
    assert (silent, firing) == (set(), {"simulated-3:tank"})


def test_a_degraded_array_is_no_safer_over_a_year_than_over_a_month(bench):
    bench.poll(hard_drive("A", hours=1, model="NEW"), hard_drive("B", **SICK))
    bench.poll(array("AX", failed="X"), array("BY", name="md1", failed="Y"), collector="md")
    found = Advised(bench)
    for name in ("md0", "md1"):
        month, year = (found.value("array_loss_probability", name, h) for h in ("30d", "365d"))
        assert year >= month > 0
