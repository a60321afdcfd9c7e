import numpy as np
import pytest

import backblaze
from driveward.plugin import Drive, DriveKind, PastReading
from support.advice import CLEAN, Advised, hard_drive, nvme, watch
from support.store import life, reading

DAILY = "date,serial_number,model,failure,smart_5_raw,smart_9_raw,smart_187_raw,smart_197_raw\n"


def test_growth_is_worse_than_old_counters_which_are_worse_than_none(bench):
    def polls(day):
        hours = 20_000 + 24 * day
        return [
            hard_drive("CLEAN", hours),
            hard_drive("OLD", hours, pending_sectors=24),
            hard_drive("GROWING", hours, pending_sectors=4 * max(0, day - 194)),
        ]

    watch(bench, 200, polls)
    found = Advised(bench)
    clean, old, growing = (found.risk(name, "30d") for name in ("CLEAN", "OLD", "GROWING"))
    assert 3 * clean < old < growing / 3
    assert "Pending sectors rose from 0 to 24 in 6 days." in found.said("GROWING")
    assert "24 pending sectors, with no growth for 199 days" in found.said("OLD")
    assert "sectors" not in found.said("CLEAN")

    assert found.risk("GROWING") < 0.9 * (1 - (1 - growing) ** 12), "a year is not 12 months"
    assert found.risk("CLEAN") > 12 * clean, "a clean drive can fall sick within the year"
    life_of = {
        n: found.value("drive_residual_life_seconds", n, "estimate") for n in ("CLEAN", "GROWING")
    }
    assert life_of["GROWING"] < life_of["CLEAN"] / 10


def test_a_clean_drive_is_below_its_model_and_one_without_counters_is_at_it(bench):
    bench.poll(hard_drive("CLEAN"), reading("MUTE", "b", hours=20_000, model="ST4000DM000"))
    found = Advised(bench)
    usual = found.results["lifetime"]["ST4000DM000"].failure_probability(20_000, 8760)
    assert found.risk("CLEAN") < 0.9 * found.risk("MUTE")
    assert found.risk("MUTE") == pytest.approx(usual.estimate[0])
    upper = found.value("drive_failure_probability_interval", "MUTE", "365d", "upper")
    assert upper == pytest.approx(usual.upper[0])


@pytest.mark.parametrize("counter", list(CLEAN))
def test_on_a_first_reading_more_damage_is_never_less_risk(bench, counter):
    levels = [0, 1, 8, 100, 5000, 2**40]
    bench.poll(*(hard_drive(f"N{level}", **{counter: level}) for level in levels))
    found = Advised(bench)
    for horizon in ("30d", "365d"):
        risks = [found.risk(f"N{level}", horizon) for level in levels]
        assert risks == sorted(risks)
        assert 2 * risks[0] < risks[-1] < 1


def test_sas_and_nvme_signs_raise_the_risk_by_a_rule_that_says_it_is_untrained(bench):
    def sas(serial, defects):
        counters = {"grown_defects": defects, "uncorrected_errors": defects // 10}
        return reading(serial, serial, model="SAS", kind=DriveKind.HDD, counters=counters)

    bench.poll(
        sas("S0", 0),
        sas("S1", 300),
        nvme("N0", 1000, media_errors=0),
        nvme("N1", 1000, media_errors=40),
    )
    found = Advised(bench)
    for sound, sick in (("S0", "S1"), ("N0", "N1")):
        assert found.risk(sick) > 3 * found.risk(sound)
        assert "not trained on data" in found.said(sick)
    assert "300 grown defects" in found.said("S1")
    assert {labels[-1] for labels in found.rows("drive_estimate_info")} == {"untrained"}


def test_a_counter_that_goes_backwards_starts_the_history_again(bench):
    watch(
        bench, 3, lambda day: [hard_drive("A", 9000 + 24 * day, reallocated_sectors=day % 3 * 900)]
    )
    found = Advised(bench)
    assert "went backwards" in found.said("A")
    assert found.risk("A") < 0.03
    assert found.days("A") == np.inf


def test_a_sector_that_flickers_counts_once(bench):
    def polls(day):
        hours = 9000 + 24 * day
        flickering, steady = int(day % 2 == 0), int(day > 1)
        return [
            hard_drive("FLICKERS", hours, pending_sectors=flickering),
            hard_drive("STEADY", hours, pending_sectors=steady),
        ]

    watch(bench, 100, polls)
    found = Advised(bench)
    assert found.risk("FLICKERS") == pytest.approx(found.risk("STEADY"))


def test_the_fleet_s_own_sick_drives_tune_the_risk(bench):
    bench.poll(hard_drive("A", pending_sectors=50))
    shipped = Advised(bench).risk("A", "30d")
    for number in range(300):
        drive = Drive(model="ST4000DM000", serial=f"H{number}")
        bench.load(
            life(drive.serial, 30_000, entry_hours=10_000, model=drive.model),
            PastReading(drive=drive, age_hours=10_000, counters=CLEAN | {"pending_sectors": 50}),
        )
    assert Advised(bench).risk("A", "30d") < shipped / 5


def test_score_ranks_a_daily_file_and_does_not_look_at_its_failures(host):
    rows = (
        "2026-01-01,SOUND,ST4000DM000,{0},0,20000,0,0\n"
        "2026-01-01,SICK,ST4000DM000,0,80,20000,6,16\n"
        "2026-01-01,BLIND,An Unknown Model,{0},0,20000,,\n"
        "2026-01-01,AGELESS,ST4000DM000,0,0,,0,0\n"
    )
    scores = host.json("score", host.write("a.csv", DAILY + rows.format(0)), "--horizon", "365d")
    chance = {each["serial"]: each["probability"] for each in scores}
    assert 0 < 5 * chance["SOUND"] < chance["SICK"] < 1
    assert 0.005 < chance["BLIND"] < 0.05
    assert chance["AGELESS"] is None
    assert host.json("score", host.write("b.csv", DAILY + rows.format(1))) == scores
    assert host.ask("score", host.folder / "a.csv").stdout.splitlines()[1].startswith("SICK")
    assert "above zero" in host.refusal("score", host.folder / "a.csv", "--horizon", "0")


def test_a_newer_model_s_real_drives_score_near_its_rate_and_its_failed_ones_far_higher(host, data):
    def chances(name):
        scores = host.json("score", data / "backblaze/daily" / name)
        return [each["probability"] for each in scores if each["probability"]]

    healthy = chances("2020-2025_ST12000NM0008_healthy_rows.csv.gz")
    # Backblaze's yearly rates for this model: up to 2024, and in the second quarter of 2026.
    assert 0.019 < np.mean(healthy) < 0.032
    failed = chances("2024q1_ST12000NM0008_failed_drives.csv.gz")
    assert np.median(failed) > np.quantile(healthy, 0.98)


def test_a_first_reading_of_a_few_old_errors_is_a_modest_risk_on_a_drive_of_today(bench):
    signs = ("reported_uncorrectable_errors", "pending_sectors")
    polls = [hard_drive(sign, 30_000, "ST8000DM002", **{sign: 2}) for sign in signs]
    bench.poll(hard_drive("CLEAN", 30_000, "ST8000DM002"), *polls)
    found = Advised(bench)
    for sign in signs:
        assert 2 * found.risk("CLEAN") < found.risk(sign) < 0.15
        assert found.days(sign) == np.inf
        assert "Keep it for now" in found.said(sign)


@pytest.mark.slow
def test_the_scores_of_the_drives_of_2019_add_up_to_the_failures_of_2020(host, data):
    """These drives are among those trained on. This guards the path from a file to a score."""
    folder = data / "backblaze"
    lives = backblaze.cohort(folder, "2019-12-31").within(1)
    failed = set(lives.serial[lives.failed].tolist())
    scores = host.json("score", folder / "later/2019-12-31.csv.gz", "--horizon", "365d")
    chance = {each["serial"]: each["probability"] for each in scores}
    rows = list(backblaze.rows(folder / "later/2019-12-31.csv.gz"))

    def with_a_few(attribute):
        return [row for row in rows if 1 <= float(row[f"smart_{attribute}_raw"] or 0) <= 8]

    for group in (rows, with_a_few(187), with_a_few(197)):
        serials = {row["serial_number"] for row in group}
        assert 1 / 1.33 < sum(chance[serial] for serial in serials) / len(serials & failed) < 1.33


def test_the_first_reason_is_the_sign_that_weighs_most_and_not_the_latest(bench):
    def polls(day):
        counters = {"pending_sectors": 900, "command_timeouts": int(day == 3)}
        return [hard_drive("A", 9000 + 24 * day, **counters)]

    watch(bench, 3, polls)
    assert Advised(bench).said("A").startswith("It has 900 pending sectors")


def test_a_risk_is_a_judgement_for_flash_until_the_fleet_has_a_record_of_its_own(bench):
    def judged():
        return {name for (name,) in Advised(bench).rows("drive_estimate_is_judgement")}

    bench.poll(
        hard_drive("DISK"), nvme("CLEAN", 900, media_errors=0), nvme("SIGNS", 900, media_errors=9)
    )
    assert judged() == {"M1_CLEAN", "M1_SIGNS"}
    bench.load(*(life(f"H{n}", 20_000 + n) for n in range(500)))
    assert judged() == {"M1_SIGNS"}
