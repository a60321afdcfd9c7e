"""por, pdep, seq, mutex, repl= and spares over gates, against figures worked out by hand."""

from math import exp, gamma, inf

import pytest

from driveward_reliability.fault_tree.galileo import TreeError, parse
from driveward_reliability.fault_tree.solution import Solution

F, SPARE = 1 - exp(-1), "lambda=1 dorm=0"
TREES = {
    "T por A B; A lambda=1; B lambda=2;": ((1 - exp(-3)) / 3, inf),
    "T and A B; S seq A B; A lambda=1; B lambda=1;": (1 - 2 * exp(-1), 2),
    "T or B; S seq A B; A lambda=1; B prob=1;": (F, 1),
    "T and A B; M mutex A B; A lambda=1; B lambda=1;": (0, inf),
    "T or A; M mutex A B; A lambda=1; B lambda=3;": ((1 - exp(-4)) / 4, inf),
    "T and B C; P pdep=0.3 A B C; A lambda=1; B lambda=0; C lambda=0;": (0.3 * F, inf),
    "T 2of3 A; A lambda=1 repl=3;": (3 * F**2 - 2 * F**3, 1 / 3 + 1 / 2),
    f"T csp G H; G or A; H or B; A {SPARE} repl=2; B {SPARE} repl=2;": (1 - 3 * exp(-2), 1),
    f"T csp A H; H csp B C; A {SPARE}; B {SPARE}; C {SPARE};": (1 - 2.5 * exp(-1), 3),
    # A leaf stays at work after the spare that it is part of has failed.
    f"T or X; G csp A H; H or B C; D fdep C X; X lambda=0; A prob=1; B lambda=9; C {SPARE};": (
        F,
        1,
    ),
}


@pytest.mark.parametrize("text", TREES)
@pytest.mark.parametrize("simulated", [False, True])
def test_the_chance_at_one_hour_and_the_mean(text, simulated, monkeypatch):
    if simulated:
        monkeypatch.setattr("driveward_reliability.fault_tree.solution.plan", lambda *_: None)
    solution = Solution(parse(f"toplevel T; {text}"), 1, runs=20_000)
    assert (solution.method == "simulated") == simulated
    (chance, error), (wanted, mean) = solution.unreliability(1), TREES[text]
    assert chance == pytest.approx(wanted, rel=1e-9, abs=error)
    if "fdep" not in text or not simulated:  # A simulation does not count on a dependency.
        assert solution.mean.value == pytest.approx(mean, rel=1e-9, abs=solution.mean.error)


def test_lives_in_sequence_add_up_whatever_their_law():
    tree = parse("toplevel T; T and A; S seq A; A shape=2 rate=10 repl=3;")
    mean = Solution(tree, 1, runs=20_000).mean
    assert mean.value == pytest.approx(30 * gamma(1.5), abs=mean.error)
    assert 0 < mean.error < 0.3


def test_a_cut_set_names_the_dependency_that_took_effect_and_only_the_first_of_a_por():
    tree = parse("toplevel T; T por B C; P pdep=0.5 A B; A lambda=1; B lambda=0; C lambda=1;")
    assert [cut.leaves for cut in Solution(tree, 1).cut_sets(1)] == [("A", "P")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("T seq A B;", "cannot be the top"),
        ("T or A; S mutex A;", "two or more"),
        ("T or A; P pdep A B;", "as in `P pdep=0.5"),
        ("T or A; P pdep=2 A B;", "out of range"),
        ("T lambda=1 repl=2;", "put a gate over them"),
        ("T or C; C lambda=1 repl=1.5;", "not a whole number"),
        ("T or C; C lambda=1 repl=9999;", "at most 10,000"),
        ("T or C; C drive=X repl=2;", "only one"),
    ],
)
def test_what_makes_no_sense_is_refused(text, cause):
    with pytest.raises(TreeError, match=cause):
        parse(f"toplevel T; {text} A lambda=1; B lambda=1;")
