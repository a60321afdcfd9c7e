import numpy as np
import pytest

import condition_fit
from driveward.plugin import Drive, PastReading
from driveward_plugins._forecasting.condition import shipped_model
from driveward_plugins._forecasting.forecaster import Forecaster
from driveward_plugins._forecasting.record import Record
from driveward_plugins._forecasting.reference import hard_drive_prior
from driveward_plugins._forecasting.replacement_rule import Costs
from driveward_plugins.commands.backtest._replay import learning, replay
from support.advice import CLEAN
from support.store import HOUR, START, life
from train_condition import fit_curves

HEADER = "serial_number,model,start_hours,stop_hours,failed,smart_5_raw,smart_187_raw,smart_197_raw"


def generic(model, year):
    return hard_drive_prior("")


def drives(prefix, count, *, exit_hours, failed=False, sick_from=None):
    """They were all new at the same time."""
    for number in range(count):
        drive = Drive(model="M1", serial=f"{prefix}{number}")
        yield life(drive.serial, exit_hours, failed=failed, ended_at=START + exit_hours * HOUR)
        yield PastReading(drive=drive, age_hours=0, counters=CLEAN)
        if sick_from:
            counters = CLEAN | {"pending_sectors": 500}
            yield PastReading(drive=drive, age_hours=sick_from, counters=counters)


def test_what_happens_later_changes_no_earlier_forecast(bench):
    def told():
        record = Record.of(bench.snapshot)
        known = learning(record, generic, frozenset(), shipped_model())
        every = replay(record, known, [Costs(1, 5, 87_660)])
        first = (every.stretch == 0) & every.regular
        return every.age[first], np.vstack([every.chance, every.due])[:, first]

    bench.load(*drives("A", 1, exit_hours=20_000), *drives("B", 50, exit_hours=9000))
    ages, before = told()
    bench.load(*drives("B", 50, exit_hours=10_000, failed=True, sick_from=9500))
    bench.load(*drives("A", 1, exit_hours=20_000, sick_from=9100))
    _, after = told()
    assert (after[:, ages <= 9000] == before[:, ages <= 9000]).all()
    assert (after[0, ages > 9100] > 5 * before[0, ages > 9100]).all()


def test_a_small_history_gives_the_counts_that_can_be_worked_out_by_hand(host):
    rows = [f"OK{n},M,0,7200,0,0,0,0" for n in range(7)]
    rows += ["WARNED,M,0,3000,0,0,0,0", "WARNED,M,3000,3960,1,900,50,900"]
    rows += ["SILENT,M,0,3960,1,0,0,0", "SCARRED,M,0,7200,0,0,0,0"]
    rows += ["CABLE,M,0,5000,0,0,0,0", "CABLE,M,5000,7200,0,1,0,0"]
    history = host.write("history.csv", "\n".join([HEADER, *rows]))
    (found,) = host.json("backtest", history, "--cost-ratios", "2", "--fixed-age", "3600")

    assert (found["drives"], found["failures"]) == (11, 2)
    rule = next(each for each in found["detection"] if each["rule"] == "five attributes")
    assert (rule["flagged"], rule["catch_rate"]) == (4, 0.5)
    assert rule["false_alarm_rate"] == pytest.approx(3 / 100)
    assert found["calibration"][0]["observed"] == 2

    costs = {each["rule"]: each for each in found["costs"]}
    assert {rule: (each["replaced"], each["averted"]) for rule, each in costs.items()} == {
        "driveward": (1, 1),
        "run to failure": (0, 0),
        "fixed age": (11, 2),
        "five attributes": (2, 1),
    }
    assert costs["run to failure"]["cost"] == 4
    assert costs["driveward"]["warning_days"] == 40
    assert 3 < costs["driveward"]["cost"] < 3.1
    shown = host.ask("backtest", history)
    assert "too few failures" in shown.stderr
    assert "run to failure" in shown.stdout


def test_a_backtest_needs_history_and_costs_that_make_sense(host):
    assert "no store yet" in host.refusal("backtest")
    assert "numbers of 1 or more" in host.refusal("backtest", "--cost-ratios", "0.5")


@pytest.mark.slow
def test_training_finds_which_sign_matters(bench):
    random = np.random.default_rng(0)
    for number in range(1500):
        sign = ("pending_sectors", "reallocated_sectors", None)[min(number % 6, 2)]
        drive, onset = Drive(model="M1", serial=str(number)), random.uniform(1000, 20_000)
        dies = onset + random.exponential(3000) if sign == "pending_sectors" else np.inf
        dies = min(dies, 1 + random.exponential(200_000))
        bench.load(
            life(drive.serial, min(dies, 30_000), failed=bool(dies < 30_000)),
            PastReading(drive=drive, age_hours=0, counters=CLEAN),
            PastReading(
                drive=drive, age_hours=onset, counters=CLEAN | ({sign: 10} if sign else {})
            ),
        )
    record = Record.of(bench.snapshot)
    curves = fit_curves(record)
    condition = condition_fit.fit(condition_fit.weekly_moments(record, curves))
    told = replay(record, lambda time: Forecaster(record.history, curves, condition=condition))
    values = record.history.values[record.history.at(record.drive[told.stretch], told.age).row]
    assert told.chance[0, values[:, 2] > 0].mean() == pytest.approx(
        1 - np.exp(-720 / 3000), rel=0.25
    )
    assert told.chance[0, values[:, 0] > 0].mean() < 0.03
