import math
import re
import subprocess
import sys
from datetime import timedelta

import pytest

from support.advice import Advised, hard_drive
from support.store import reading

approx = pytest.approx

MIRROR = 'toplevel "Pool";\n"Pool" and "Ä" b; // café\n"Ä" lambda=0.001;\nb lambda=2e-3;\n'
CHANCE = (1 - math.exp(-1)) * (1 - math.exp(-2))
COLD = "toplevel T; T csp a b; a shape=2 rate=1e6; b shape=2 rate=1e6 dorm=0;"


def answer(host, content, *options):
    (line,) = host.json("fault-tree", host.write("tree.dft", content), "--at", "1000", *options)
    return line


def test_the_answer_for_a_program_needs_no_store(host):
    line = answer(host, MIRROR, "--cut-sets", "1")
    assert (line["unreliability"], line["error"], line["method"]) == (approx(CHANCE), 0, "exact")
    assert line["mean"] == approx(1000 + 500 - 1000 / 3)
    assert math.expm1(-line["median"] / 1000) * math.expm1(-line["median"] / 500) == approx(0.5)
    assert line["cut_sets"] == [{"leaves": ["b", "Ä"], "probability": approx(CHANCE)}]
    assert [leaf["criticality"] for leaf in line["importance"]] == approx([1, 1])
    assert not host.state_dir.exists()


def test_an_infinite_mean_is_null(host):
    line = answer(host, "toplevel T; T pand a b; a lambda=1; b lambda=3;")
    assert (line["unreliability"], line["mean"], line["median"]) == (approx(0.25), None, None)


def test_a_person_is_not_told_zero_when_no_run_failed(host):
    said = host.ask("fault-tree", host.write("t.dft", COLD), "--at", "1d", "--runs", "1000").stdout
    assert "within 24 hours with a chance of less than 0.0076." in said
    assert "Simulated in 1,000 runs" in said
    assert "leave out order" in said


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends_read_alike(host, bench, encoding, end):
    content = MIRROR.replace("\n", end).encode(encoding)
    assert answer(host, content)["unreliability"] == approx(CHANCE)
    tree = {"name": "t", "file": host.folder / "tree.dft"}
    found = Advised(bench, fault_tree={"trees": [tree]})
    expected = math.expm1(-0.72) * math.expm1(-1.44)
    assert found.value("fault_tree_probability", "t", "30d") == approx(expected)


def test_a_code_page_matters_only_in_a_name(host):
    assert answer(host, MIRROR.replace("Ä", "a").encode("cp1252"))["unreliability"] == approx(
        CHANCE
    )
    file = host.write("old.dft", MIRROR.encode("cp1252"))
    assert re.search("line 2: .* UTF-8", host.refusal("fault-tree", file, "--at", "1"))


def test_the_liberties_of_the_dialect(host):
    text = """/* two
        lines */ a lambda = 0.001 cov=1 res=0 interval=4;; "b;//" LAMBDA=2e-3 phases=1;
        Pool VOT2 a
            "b;//"; TopLevel Pool; unused prob=1;"""
    assert answer(host, text)["unreliability"] == approx(CHANCE)


DEEP = "".join(f"g{n} or g{n + 1};" for n in range(5000)) + "g5000 lambda=1;"
WIDE = "".join(f"g{n} lambda=1;" for n in range(10_001))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("T and a X; X or T b;", "cycle: 'T' -> 'X' -> 'T'"),
        ("T and a c;", "'c' is not defined"),
        ("T and a a;", "'a' is an input twice"),
        ("T 2of3 a b;", "2of3 does not fit the 2 inputs"),
        ("T vot0 a b;", "vot0 does not fit"),
        ("T or;", "no input"),
        ("T;", "neither a gate nor a law"),
        ("T xor a b;", "'xor' is not supported"),
        ("T and X Y; X wsp a b; Y wsp a b;", "two spare gates start with 'a'"),
        ("T or a; F fdep b T;", "fdep that fails the gate 'T'"),
        ("T or a; F fdep b;", "an fdep takes"),
        ("T lambda=-1;", "lambda=-1 is out of range"),
        ("T lambda=inf;", "out of range"),
        ("T lambda=nan;", "not a number"),
        ("T lambda=0,5;", "not a number"),
        ("T lambda=;", "write an attribute"),
        ("T prob=1.5;", "give 0 to 1"),
        ("T lambda=1 phases=1.5;", "whole number"),
        ("T lambda=1 repair=2;", "'repair' is not supported"),
        ("T lambda=1 prob=0.1;", "one law"),
        ("T shape=2;", "one law"),
        ("T lambda=1 c prob=1;", "is a `;` missing"),
        ("T lambda=0.00", "does not end in `;`"),
        ('T or "a;', "never closed"),
        ("T or a; /* b", "never closed"),
        ("T or a; a prob=1;", "already defined, on line 2"),
        ("T or a; toplevel a;", "one top event"),
        ("T or \x1b[2J;", r"'\x1b[2J' is not plain text"),
        pytest.param("T or g0;" + DEEP, "at most 200 deep", id="deep"),
        pytest.param("T or g0;" + WIDE, "at most 10,000", id="wide"),
    ],
)
def test_a_bad_tree_is_refused_with_its_line(host, line, message):
    file = host.write("bad.dft", f"toplevel T;\r\na lambda=1; b lambda=1;\r\n{line}")
    refusal = host.refusal("fault-tree", file, "--at", "1")
    assert f"{file}: line 3: " in refusal
    assert message in refusal


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("a lambda=1;", "--at 1", "no top event"),
        ("toplevel a;", "--at 1", "'a' is not defined"),
        ("toplevel F; F fdep a b; a prob=1; b prob=0;", "--at 1", "cannot be the top"),
        pytest.param(MIRROR + " " * 2_000_000, "--at 1", "2,000,000 characters", id="long"),
        (MIRROR, "--at -1", "not a time"),
        (MIRROR, "--at 1e200", "mission time"),
        (MIRROR, "--at 1 --gamma nan", "percentage"),
        (MIRROR, "--at 1 --plot tree.txt", ".png"),
        ("toplevel a; a drive=A;", "--at 1", "no store"),
    ],
)
def test_other_bad_input(host, content, options, message):
    assert message in host.refusal("fault-tree", host.write("t.dft", content), *options.split())


@pytest.mark.slow
@pytest.mark.parametrize("law", ["lambda=0.01", "shape=2 rate=900 dorm=0", "prob=0"])
def test_names_stay_text_in_the_plot_and_on_the_terminal(host, law):
    name, picture = r"$\frac$ [/b]", host.folder / "tree.svg"
    file = host.write(
        "t.dft", f'toplevel "${name}"; "${name}" wsp a "{name}"; a lambda=0.01; "{name}" {law};'
    )
    result = host.ask("fault-tree", file, "--at", "1000", "--runs", "1000", "--plot", picture)
    assert f"\n{name}  " in result.stdout
    assert f"${name} fails within" in picture.read_text()


def trees(**bodies):
    return {"trees": [{"name": n, "galileo": f"toplevel T; {b}"} for n, b in bodies.items()]}


def test_live_drives_bring_their_own_risk(bench):
    sick = hard_drive("SICK", pending_sectors=40)
    bench.poll(hard_drive("WELL"), sick, reading("DEAD", passed=False))
    name = bench.row("WELL")["name"]
    found = Advised(
        bench,
        fault_tree=trees(
            mirror=f'T and a b; a drive="{name}"; b drive=SICK;',
            degraded="T and a b; a drive=DEAD; b drive=WELL;",
            ordered="T pand a b; a drive=DEAD; b drive=SICK;",
        ),
    )
    for horizon in ("30d", "365d"):
        well, ill = found.risk("WELL", horizon), found.risk("SICK", horizon)
        assert ill > 3 * well
        for tree, expected in {"mirror": well * ill, "degraded": well, "ordered": ill}.items():
            assert found.value("fault_tree_probability", tree, horizon) == approx(expected)
            assert found.value("fault_tree_probability_error", tree, horizon) == 0
    assert found.rows("fault_tree_solved") == {("mirror",): 1, ("degraded",): 1, ("ordered",): 1}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("leaf", "reason"),
    [
        ("NONE", "no watched drive"),
        ("GONE", "is missing"),
        ("AGELESS", "no believable age"),
        ("WELL", "already the leaf 'a'"),
        ("TWIN", "2 drives have the serial number"),
    ],
)
def test_a_drive_without_a_figure_costs_only_its_own_tree(bench, leaf, reason):
    twins = [reading("TWIN", f"/dev/{model}", model=model) for model in ("M1", "M2")]
    staying = [hard_drive("WELL"), hard_drive("AGELESS", hours=None), *twins]
    bench.poll(*staying, hard_drive("GONE"))
    bench.poll(*staying)
    bad = f"T and a b; a drive=WELL; b drive={leaf};"
    found = Advised(bench, fault_tree=trees(bad=bad, good="T drive=WELL;"))
    assert found.rows("fault_tree_solved") == {("bad",): 0, ("good",): 1}
    assert set(found.rows("fault_tree_probability")) == {("good", "30d"), ("good", "365d")}
    (alert,) = [alert for alert in found.alerts if alert.labels == {"tree": "bad"}]
    assert reason in alert.summary


def test_no_tree_is_started_when_the_deadline_is_near(bench):
    settings = trees(late="T prob=1;") | {"deadline": timedelta(microseconds=1)}
    found = Advised(bench, fault_tree=settings)
    assert found.rows("fault_tree_solved") == {("late",): 0}
    assert "deadline" in found.alerts[0].summary


@pytest.mark.slow
def test_the_daemon_and_the_command_agree_on_a_live_tree(host):
    host.configure("[collectors.demo]\nenabled = true")
    before = host.once()
    serial = next(serial for serial, state in before.states.items() if state == "active")
    file = host.write("t.dft", f'toplevel T; T or a b; a drive="{serial}"; b prob=0.5;')
    host.configure(f"""
        [collectors.demo]
        enabled = true
        [[estimators.fault_tree.trees]]
        name = "pool"
        file = "{file}"
    """)
    metrics = host.once()
    drive = metrics.all("drive_info", serial=serial)[0].labels["drive"]
    expected = 0.5 + metrics.value("drive_failure_probability", drive=drive, horizon="365d") / 2
    assert metrics.value("fault_tree_probability", tree="pool", horizon="365d") == approx(expected)
    (line,) = host.json("fault-tree", file, "--at", "365d")
    assert line["unreliability"] == approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('galileo = "toplevel T;\\nT or x;"', "tree 'pool': line 2: 'x' is not defined"),
        ('file = "FOLDER/bad.dft"', "bad.dft': line 2: lambda=-1"),
        ('file = "FOLDER/none.dft"', "No such file"),
        ('file = "FOLDER"', "not a plain file"),
        ('file = "bad.dft"', "full path"),
        ("", "either"),
        (
            'galileo = "OK"\n[[estimators.fault_tree.trees]]\nname = "pool"\ngalileo = "OK"',
            "its own",
        ),
    ],
)
def test_check_config_names_what_is_wrong_with_a_tree(host, keys, message):
    host.write("bad.dft", "toplevel T;\nT lambda=-1;")
    keys = keys.replace("OK", "toplevel T; T prob=1;").replace("FOLDER", str(host.folder))
    host.configure(f'[[estimators.fault_tree.trees]]\nname = "pool"\n{keys}')
    assert message in host.refusal("check-config")


def test_neither_reading_trees_nor_having_none_loads_numpy():
    script = f"""
import sys
from driveward_plugins.estimators.fault_tree import _command, _plugin
_plugin.FaultTreeSettings(**{trees(one="T prob=1;")})
_plugin.FaultTreeEstimator(_plugin.FaultTreeSettings()).estimate(None, {{}})
sys.exit("numpy" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
