import math
import random
from itertools import combinations, permutations

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from driveward_reliability.fault_tree.galileo import TreeError, parse
from driveward_reliability.fault_tree.solution import Solution
from driveward_reliability.lifetime.laws import JohnsonSB, Weibull
from fault_tree_speed import LAYOUTS, storage_tree

approx = pytest.approx

PUBLISHED = """
    T or X Y; X and a b; Y pand c d;
    a shape=1 rate=3000; b shape=1 rate=4000; c lambda=0.001; d lambda=0.0005;
"""


def solve(body, *at, **options):
    return Solution(parse(f"toplevel T; {body}"), *at, **options)


def closely(expected):
    """Without the absolute tolerance, under which any small chance would pass."""
    return approx(expected, rel=1e-8, abs=0)


def within_error(estimate, truth):
    return abs(estimate.value - truth) <= estimate.error


def test_the_published_example():
    solution = solve(PUBLISHED, 1000, 2000)
    assert solution.median == (approx(2249.062541, abs=5e-7), 0)
    assert solution.mean == (approx(3159.866800, abs=5e-7), 0)
    assert solution.standard_deviation == approx(3031.782341, abs=5e-7)
    assert solution.unreliability(1000) == (approx(0.1887814206, abs=5e-11), 0)
    assert solution.unreliability(2000) == (approx(0.4464565837, abs=5e-11), 0)
    assert solution.life(90).value == approx(662.08284, abs=5e-6)

    def chance(t):
        both = math.expm1(-t / 3000) * math.expm1(-t / 4000)
        ordered = -math.expm1(-t / 2000) + math.expm1(-t * 0.0015) / 3
        return both + ordered - both * ordered

    peak = optimize.minimize_scalar(lambda t: chance(t - 0.5) - chance(t + 0.5), bounds=(1, 5000))
    assert solution.mode == approx(peak.x, rel=1e-5)


@pytest.mark.parametrize(
    ("written", "law", "mode"),
    [
        ("lambda=0.25", stats.expon(scale=4), 0),
        ("lambda=2 phases=3", stats.gamma(3, scale=0.5), 1),
        ("shape=0.1 rate=7", stats.weibull_min(0.1, scale=7), 0),
        ("shape=40 rate=3", stats.weibull_min(40, scale=3), 3 * (39 / 40) ** (1 / 40)),
        ("mean=3 stddev=3", stats.lognorm(3, scale=math.exp(3)), math.exp(-6)),
    ],
)
def test_a_lone_leaf_has_the_figures_of_its_law(written, law, mode):
    solution = solve(f"T {written};", 2)
    assert solution.unreliability(2) == (closely(law.cdf(2)), 0)
    assert solution.mean.value == closely(law.mean())
    assert solution.standard_deviation == closely(law.std())
    assert solution.life(99.9).value == approx(law.ppf(0.001), rel=1e-6, abs=0)
    assert solution.life(1).value == closely(law.ppf(0.99))
    assert solution.mode == approx(mode, rel=1e-6)


def test_a_priority_and_takes_any_law():
    bounded = JohnsonSB(gamma=0.3, eta=1.2, location=1, scale=6)
    first, then = stats.weibull_min(0.5, scale=3), stats.johnsonsb(0.3, 1.2, 1, 6)
    solution = solve("T pand a b; a shape=0.5 rate=3; b lambda=1;", 5, laws={"b": bounded})
    truth, _ = integrate.quad(lambda t: first.cdf(t) * then.pdf(t), 1, 5, epsabs=1e-13)
    assert solution.unreliability(5).value == closely(truth)
    assert solution.mean.value == math.inf


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("T or X Y; X and a b; Y and a c;", 2e-24),
        ("T pand a b c;", 1e-36 / 6),
        ("T or X Y; X pand a b; Y pand a c;", 1e-24),
        ("T csp a b c;", 1e-36 / 6),
    ],
)
def test_tiny_chances_keep_their_digits(body, expected):
    leaves = "".join(f"{name} lambda=1e-12 dorm=0;" for name in "abc")
    assert solve(body + leaves, 1).unreliability(1) == (closely(expected), 0)


def test_a_chance_that_rounding_blurs_says_so():
    body = "T pand a X; X or b c; a lambda=1e-9; b lambda=1e-12; c prob=0.4;"
    chance = solve(body, 1).unreliability(1)
    assert within_error(chance, 0.6 * 1e-21 / 2)
    assert chance.error < chance.value / 10


def test_rates_may_differ_by_many_orders():
    solution = solve("T csp a b; a lambda=1e-9; b lambda=1e3 dorm=0;", 1)
    assert solution.unreliability(1).value == closely(1e-9 * (1 - 1e-3))
    assert solution.mean.value == closely(1e9 + 1e-3)


def test_an_event_that_may_never_happen_has_no_mean_and_perhaps_no_median():
    even = solve("T pand a b; a lambda=1; b lambda=1;")
    assert (even.mean.value, even.standard_deviation, even.median.value) == (math.inf,) * 3
    assert even.life(75).value == closely(-math.log(1 - math.sqrt(0.5)))
    rarely_safe = solve("T or a b; a prob=0.999999999; b lambda=0;")
    assert (rarely_safe.mean.value, rarely_safe.median.value) == (math.inf, 0)
    either = solve("T or X Y; X pand a b; Y pand b a; a lambda=1; b lambda=1;")
    assert either.mean.value == closely(1.5)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("T pand a b; a prob=0.5; b prob=0.4;", 0.2),
        ("T pand X Y; X or a c; Y or b c; a lambda=0; b lambda=0; c lambda=1;", 1 - 1 / math.e),
        ("T pand a b; F fdep a b; a lambda=1; b lambda=0;", 1 - 1 / math.e),
        ("T pand b a; F fdep a b; a lambda=1; b lambda=0;", 0),
        ("T wsp a b; a lambda=1; b lambda=1;", (1 - 1 / math.e) ** 2),
        ("T hsp a b; a lambda=1; b lambda=1 dorm=0;", 1 - 2 / math.e),
        ("T csp a b; a prob=0.5; b lambda=1 phases=2 dorm=0;", (1 - 2 / math.e) / 2),
        ("T or F a; F fdep b a; a lambda=1; b lambda=2;", 1 - math.exp(-3)),
        (
            "T and X Y; X csp a s; Y csp b s; a prob=1; b prob=1; s lambda=1 dorm=0;",
            1 - 1 / math.e,
        ),
    ],
)
def test_ties_spares_and_dependencies(body, expected):
    assert solve(body, 1).unreliability(1).value == approx(expected, abs=1e-10)


def random_gates(seed, kinds):
    """Over five leaves, so that most are shared. A gate is its kind and its inputs."""
    pick, gates = random.Random(seed), {}
    for name in ("G1", "G2", "G3", "T"):
        inputs = pick.sample([*"abcde", *gates], 3)
        gates[name] = pick.choice(kinds), ["G2", "G3", "e"] if name == "T" else inputs
    rates = {leaf: pick.uniform(0.1, 2) for leaf in "abcde"}
    body = "".join(f"{name} {kind} {' '.join(inputs)};" for name, (kind, inputs) in gates.items())
    return gates, rates, body + "".join(f"{leaf} lambda={rate};" for leaf, rate in rates.items())


def fails(gates, order):
    """Whether the top fails when these leaves do, in this order."""
    times = dict.fromkeys("abcde", math.inf) | {leaf: at for at, leaf in enumerate(order)}
    for name, (kind, inputs) in gates.items():
        own = [times[child] for child in inputs]
        late = own[-1] if own == sorted(own) else math.inf
        times[name] = late if kind == "pand" else sorted(own)[["or", "2of3", "and"].index(kind)]
    return times["T"] < math.inf


def subsets(leaves):
    return [set(some) for size in range(6) for some in combinations(leaves, size)]


@pytest.mark.parametrize("seed", range(25))
def test_a_static_tree_agrees_with_its_truth_table(seed):
    gates, rates, body = random_gates(seed, ["and", "or", "2of3"])
    own = {leaf: -math.expm1(-rate) for leaf, rate in rates.items()}
    fatal = [down for down in subsets("abcde") if fails(gates, down)]

    def top(**fixed):
        chances = own | fixed
        return sum(math.prod(p if n in d else 1 - p for n, p in chances.items()) for d in fatal)

    solution = solve(body, 1)
    assert solution.unreliability(1) == (closely(top()), 0)
    for leaf, _, birnbaum, criticality in solution.importance(1):
        assert birnbaum.value == approx(top(**{leaf: 1}) - top(**{leaf: 0}))
        assert criticality.value == approx(1 - top(**{leaf: 0}) / top())
    minimal = [down for down in fatal if not any(other < down for other in fatal)]
    minimal.sort(key=lambda down: -math.prod(own[leaf] for leaf in down))
    assert [set(cut.leaves) for cut in solution.cut_sets(1, 100)] == minimal
    assert len(solution.cut_sets(1, 1)) == 1


@pytest.mark.parametrize("seed", range(12))
def test_shared_priority_gates_agree_with_a_count_of_all_orders(seed):
    gates, rates, body = random_gates(seed, ["or", "2of3", "pand", "pand"])
    ever = sum(
        math.prod(rates[leaf] / sum(map(rates.get, order[at:])) for at, leaf in enumerate(order))
        for order in permutations("abcde")
        if fails(gates, order)
    )
    assert solve(body, 1e4).unreliability(1e4).value == approx(ever, abs=1e-9)
    # One power of time keeps the order of failures, but leaves no Markov chain.
    laws = {leaf: Weibull(2, rate**-0.5) for leaf, rate in rates.items()}
    chance = solve(body, 100, laws=laws, runs=20_000).unreliability(100)
    assert chance.value == approx(ever, abs=chance.error + 1e-9)


@pytest.mark.parametrize(
    "body",
    [PUBLISHED, "T or X b; X wsp a c d; a lambda=1e-3; b lambda=1e-4; c lambda=2e-3; d prob=0.5;"],
)
def test_criticality_is_the_share_that_goes_with_a_leaf(body):
    solution = solve(body, 1000)
    for leaf, _, _, criticality in solution.importance(1000):
        without = solve(body, 1000, laws={leaf: Weibull(50, 1e5)}, runs=50_000).unreliability(1000)
        top = solution.unreliability(1000).value
        assert top * (1 - criticality.value) == approx(without.value, abs=without.error + 1e-9)


def test_a_leaf_that_blocks_a_priority_gate_has_negative_importance():
    solution = solve("T pand a X; X or b c; a lambda=1; b lambda=9; c lambda=1;", 100)
    assert solution.importance(100)[-1].leaf == "b"
    assert solution.importance(100)[-1].criticality.value == approx(1 - (1 / 2) / (1 / 11))


def test_cut_sets_know_of_dependencies_and_of_a_spare_that_another_gate_takes():
    leaves = "".join(f"{name} lambda={rate};" for rate, name in enumerate("abst", 1))
    solution = solve("T or X Y; X wsp a s; Y wsp b s; F fdep t a b;" + leaves, 0.1)
    found = [cut.leaves for cut in solution.cut_sets(0.1)]
    assert found == [("t",), ("b", "s"), ("a", "s"), ("a", "b")]


def test_a_thousand_drives_behind_shared_controllers():
    layout = LAYOUTS["each five arrays share a pair of controllers"]
    solution = Solution(parse(storage_tree(layout)), 8760)
    number = np.arange(1000).reshape(100, 10)
    drives = stats.weibull_min(1.1 + number / 2000, scale=3e5 + 100 * number).cdf(8760)
    # The coefficients of this product are the chances of 0, 1, 2... failures in an array.
    whole = [
        math.prod(np.polynomial.Polynomial([1 - p, p]) for p in array).coef[:3].sum()
        for array in drives
    ]
    paths = (1 - stats.weibull_min(1.2, scale=1e6).cdf(8760) ** 2) ** 20
    assert solution.unreliability(8760) == (closely(1 - math.prod(whole) * paths), 0)


COLD_WEIBULL = "T csp a b; a shape=2 rate=10; b shape=2 rate=10 dorm=0;"


def test_a_cold_spare_starts_new_and_its_simulation_states_its_error():
    law, solution = stats.weibull_min(2, scale=10), solve(COLD_WEIBULL, 15)

    def chance(time):
        return integrate.quad(lambda t: law.pdf(t) * law.cdf(time - t), 0, time)[0]

    assert (solution.method, solution.runs) == ("simulated", 200_000)
    assert within_error(solution.unreliability(15), chance(15))
    assert solution.unreliability(15).error < 0.004
    assert within_error(solution.mean, 2 * law.mean())
    assert within_error(solution.median, optimize.brentq(lambda t: chance(t) - 0.5, 10, 30))
    assert [within_error(leaf.criticality, 1) for leaf in solution.importance(15)] == [True] * 2


def test_a_seed_fixes_the_runs():
    first, again, other = (solve(COLD_WEIBULL, runs=1000, seed=s).mean for s in (1, 1, 2))
    assert first == again != other


def test_a_simulation_claims_nothing_that_it_has_not_seen():
    solution = solve(COLD_WEIBULL, 0.01, runs=1000)
    assert solution.unreliability(0.01) == (0, approx(1 - 0.0005 ** (1 / 1000)))
    assert math.isnan(solution.life(99.99).value)
    assert math.isnan(solution.importance(0.01)[0].criticality.value)
    rarely_safe = solve("T csp a b; a shape=2 rate=1; b prob=0.999999999;", runs=1000)
    assert math.isnan(rarely_safe.mean.value)


def test_a_tree_too_entangled_to_simulate_is_refused():
    gates = [f"g{n}" for n in range(1500)]
    body = "".join(f"{gate} wsp {gate}a s; {gate}a shape=2 rate=1;" for gate in gates)
    with pytest.raises(TreeError, match="split the tree"):
        solve(f"T or {' '.join(gates)}; s lambda=1; {body}")


def test_a_call_that_makes_no_sense_is_refused():
    with pytest.raises(TreeError, match="not solved for the mission time 2"):
        solve("T lambda=1;", 1).unreliability(2)
    with pytest.raises(TreeError, match="mission time must be"):
        solve("T lambda=1;", math.nan)
    with pytest.raises(TreeError, match="no leaf"):
        solve("T lambda=1;", laws={"t": Weibull(1, 1)})
    with pytest.raises(TreeError, match="live drive"):
        solve("T drive=A;")
