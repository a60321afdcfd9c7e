import numpy as np
import pytest

from driveward_reliability.lifetime.laws import Weibull
from support.smartctl import ata, nvme

DAYS = Weibull(2, 700).quantile((np.arange(60) + 0.5) / 60).round()


@pytest.mark.slow
def test_fit_on_real_drives(host, data):
    file = data / "backblaze/lifetimes.csv.gz"
    (fit,) = host.json("fit", file, "--model", "seagate st4000dm000-1F2168", "--at", "8766,5y")
    weibull = next(each for each in fit["fits"] if each["family"] == "weibull")
    assert (fit["drives"], fit["failures"], fit["chosen"]) == (25_360, 1103, "johnson_sb")
    assert weibull["parameters"] == pytest.approx({"shape": 1.10288, "scale": 231_167}, rel=5e-6)
    assert weibull["log_likelihood"] == pytest.approx(-15018.37, abs=0.005)
    assert 0.78 <= fit["survival"][1] <= 0.93
    assert fit["extrapolated"] == [False, True]


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "\n".join(map(str, DAYS)),
        "Days to failure\n# shelf 3\n" + "\r\n".join(map(str, DAYS)),
        ", ".join(map(str, DAYS)),
    ],
    ids=["lines", "headed", "one line"],
)
def test_a_bare_list_is_fitted_in_its_unit_with_a_warning(host, text):
    file = host.write("times.txt", text)
    (fit,) = host.json("fit", file, "--unit", "days")
    assert fit["failures"] == 60
    assert fit["mean_hours"]["student"]["estimate"] == pytest.approx(24 * DAYS.mean())
    assert fit["johnson_by_moments"] == "johnson_sb"
    result = host.ask("fit", file)
    assert "leaves out the drives that are still running" in result.stderr
    assert "Pearson" in result.stdout


@pytest.mark.parametrize(
    ("rows", "chosen"),
    [("900,0\n500,0\n", None), ("900,0\n500,1\n", "exponential"), ("500,1\n" * 30, "exponential")],
)
def test_thin_data_falls_back_on_the_prior_and_says_why(host, rows, chosen):
    file = host.write("t.csv", "exit_hours,failed\n" + rows)
    (fit,) = host.json("fit", file, "--at", "100")
    assert fit["chosen"] == chosen
    assert 0 < fit["survival_lower"][0] <= fit["survival"][0] <= fit["survival_upper"][0] <= 1
    shown = host.ask("fit", file).stdout
    assert "Not fitted: " in shown
    assert "nan" not in shown


@pytest.mark.slow
def test_several_models_are_listed_and_one_can_be_plotted(host):
    rows = [
        f"S{n},{'A$1$' if n % 2 else 'B2'},{24 * day},{int(n % 3 > 0)}"
        for n, day in enumerate(DAYS)
    ]
    file = host.write("t.csv", "\n".join(["serial,model,exit_hours,failed", *rows]))
    assert {line.split()[0] for line in host.ask("fit", file).stdout.splitlines()[1:3]} == {
        "A$1$",
        "B2",
    }
    plot = host.folder / "plot.svg"
    assert "add --model" in host.refusal("fit", file, "--plot", plot)
    host.json("fit", file, "--model", "a$1$", "--plot", plot)
    assert "A$1$: 30 drives, 20 failures" in plot.read_text()


def test_an_age_of_over_twenty_years_is_left_out_aloud_unless_asked_for(host):
    file = host.write("t.csv", "exit_hours,failed\n900,1\n598640,0\n")
    assert "--any-age" in host.ask("fit", file).stderr
    assert [host.json("fit", file, *flag)[0]["drives"] for flag in ([], ["--any-age"])] == [1, 2]


@pytest.mark.slow
def test_residual_life_from_moments(host):
    asked = ["residual-life", "--moments", "3.15e5,1.47e11", "--gamma", 50]
    (found,) = host.json(*asked, "--age", 31_500)
    assert (found["lower_hours"], found["upper_hours"]) == pytest.approx(
        (64_925, 545_635), rel=1e-4
    )
    assert found["closed_form"] == pytest.approx(
        {"lower_hours": 64_925, "upper_hours": 606_900}, rel=1e-4
    )
    assert host.json(*asked, "--age", "50y")[0]["upper_hours"] is None
    assert "no bound" in host.ask(*asked, "--age", "50y").stdout


@pytest.mark.slow
def test_residual_life_from_a_file_also_comes_at_a_confidence(host):
    file = host.write("times.txt", "\n".join(map(str, DAYS)))
    (found,) = host.json("residual-life", file, "--gamma", 50, "--order", 2)
    assert found["moments"] == pytest.approx([DAYS.mean(), (DAYS**2).mean()])
    assert found["at_confidence"]["lower_hours"] < found["lower_hours"] < np.median(DAYS)


@pytest.mark.parametrize(
    ("arguments", "text", "cause"),
    [
        (["fit", "--model", "M9"], "model,hours,failed\nM1,5,1\n", "the model 'M9'; try 'M1'"),
        (["fit", "--unit", "days"], "hours,failed\n5,1\n", "tables are in hours"),
        (["fit", "--at", "soon"], "5\n", "'soon' is not a time"),
        (["fit", "--plot", "x.doc"], "5\n", ".png"),
        (["fit"], "entry,exit,failed\n9,5,1\n", "row 2: the exit at 5 hours comes before"),
        (["fit"], "5\n0\n", "row 2: the time is '0'"),
        (["fit"], "500,1\n900,0\n", "looks like a table"),
        (["residual-life"], "hours,failed\n5,0\n", "at no age were 10 drives watched"),
        (["residual-life", "--moments", "1,2"], "5\n", "one or the other"),
        (["residual-life", "--moments", "10,99"], None, "impossible moments"),
        (["residual-life", "--moments", "1,x"], None, "as numbers"),
        (["residual-life", "--moments", "1,2", "--gamma", "0.9"], None, "a percentage"),
    ],
)
def test_bad_input_has_a_named_cause(host, arguments, text, cause):
    assert cause in host.refusal(*arguments, *([host.write("in.csv", text)] if text else []))


@pytest.mark.slow
def test_a_host_with_twelve_drives_and_no_failure_has_a_figure_and_a_basis_for_each(host):
    models = ["ST16000NM001G-2KK103", "WDC  WUH721816ALE6L4", "ACME HD4000"]
    for n in range(9):
        host.smartctl.plug(f"sd{n}", ata(f"H{n}", model=models[n % 3], hours=5000 * n))
    for n in range(3):
        host.smartctl.plug(f"nvme{n}", nvme(f"N{n}", percentage_used=0), type="nvme")
    host.configure("[estimators.lifetime]\nssd_annual_failure_percent = 0.5")
    host.once()
    drives = host.json("status")
    assert len(drives) == 12
    for drive in drives:
        assert drive["basis"] == ("generic" if "ACME" in drive["model"] else "reference")
        chance = [drive[f"failure_probability_365d{end}"] for end in ("_lower", "", "_upper")]
        life = [drive[f"residual_life{end}_seconds"] for end in ("_lower", "", "_upper")]
        assert 0 < chance[0] < chance[1] < chance[2] < 1
        assert 0 < life[0] < life[1] < life[2]
        assert 0.002 < chance[1] < 0.04
        assert drive["replace_by"] is None
    ssd = next(drive for drive in drives if drive["kind"] == "nvme")
    assert ssd["failure_probability_365d"] == pytest.approx(0.005, rel=0.4)
