"""The mathematics of cluster availability."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from driveward_reliability.availability import stages, whole
from driveward_reliability.availability._levels import count_states
from driveward_reliability.availability._markov import stationary
from driveward_reliability.availability._node import Backlog, NodeChain, Occupancy
from driveward_reliability.availability.cluster import ClusterError
from driveward_reliability.availability.remedies import Remedy, clear_best, rank_remedies
from driveward_reliability.availability.stages import decompose
from driveward_reliability.availability.whole import Bracket, solve
from support.clusters import cluster, explore, group, simulate, unlumped

EXAMPLE = cluster(group(4), need=1)
L1, L2, M1, M2 = 2e-4, 2e-4, 5e-2, 4e-2


def close(expected, rel=1e-9):
    """Without pytest's absolute tolerance, under which 1e-14 would equal anything as small."""
    return pytest.approx(expected, rel=rel, abs=0)


def six_digits(values):
    return [float(f"{value:.5e}") for value in values]


def first_stages(decomposition):
    assert [s.name for s in decomposition.stages[:6]] == ["U0", "U1", "U2", "L0", "L1", "L2"]
    return six_digits(stage.unavailability for stage in decomposition.stages[:6])


def test_the_stages_of_the_published_example():
    found = decompose(EXAMPLE)
    expected = [6.20471e-10, 6.28284e-10, 7.17471e-10, 1.55613e-6, 1.55549e-9, 7.45401e-10]
    assert first_stages(found) == expected
    assert found.converged
    assert found.stages[-1].unavailability == close(found.stages[-2].unavailability, 1e-7)


def crossed_equations(wait_hours):
    """The paper's own, in which two repair states are crossed. 1 to 4 wait, and 5 to 8 do not."""
    if not wait_hours:
        return NodeChain.of(EXAMPLE.groups[0]).occupancy(0)
    rate = 1 / wait_hours
    equations = [
        dict.fromkeys(range(9), 1),
        {0: 2 * L1 + L2, 5: -M2, 8: -M1},
        {1: L1 + L2 + rate, 0: -2 * L1},
        {2: rate, 1: -L2},
        {3: rate, 0: -L2},
        {4: rate, 1: -L1},
        {5: M2, 2: -rate},
        {6: M2, 3: -rate},
        {7: M1, 4: -rate, 8: -L1},
    ]
    p = np.linalg.solve([[row.get(at, 0) for at in range(9)] for row in equations], np.eye(9)[0])
    work = np.average([1 / M2, 1 / M1 + 1 / M2, 2 / M1, 1 / M1], weights=p[5:])
    return Occupancy(
        p[[0, 1, 8]].sum(), p[2:8].sum(), p[[0, 0, 1, 8]].sum(), Backlog(1 - p[0], work)
    )


def test_the_published_row_comes_from_the_crossed_equations():
    published = [6.20471e-10, 6.28284e-10, 6.93486e-10, 1.53124e-6, 1.83999e-9, 7.95434e-10]
    assert first_stages(stages._iterate(EXAMPLE, [crossed_equations])) == published


def test_efficiency_retention_counts_the_servers_of_up_nodes_in_an_up_cluster():
    server, disk, expected = M1 / (L1 + M1), M2 / (L2 + M2), 0.0
    for works in product((0, 1), repeat=9):
        chance = math.prod(
            k if on else 1 - k for k, on in zip([server, server, disk] * 3, works, strict=True)
        )
        at_work = [(a + b) * d for a, b, d in np.reshape(works, (3, 3))]
        expected += chance * sum(at_work) / 6 * (np.count_nonzero(at_work) >= 2)
    for groups in ([group(3)], [group(1), group(2)]):
        assert decompose(cluster(*groups, need=2)).stages[0].efficiency_retention == close(expected)


def test_in_the_stages_a_node_that_is_powered_off_is_down_for_its_whole_repair():
    """With two servers and disks that never fail, a node's cycle can be written down."""
    node, wait = group(2, disks=(1, 1, 1e12, 1), powered_off=True), 30.0
    second = L1 / (L1 + 1 / wait)
    up, down = 1 / (2 * L1) + 1 / (L1 + 1 / wait), 1 / M1 + second * (wait + 1 / M1)
    assert NodeChain.of(node).occupancy(wait).down == close(down / (up + down), 1e-7)


def test_more_crews_shorten_the_wait_of_the_stages_down_to_none():
    last = [decompose(cluster(group(4), need=1, crews=c)).stages[-1] for c in (1, 2, 3, 4)]
    figures = [stage.unavailability for stage in last]
    assert figures == sorted(set(figures), reverse=True)
    assert six_digits(figures)[-1] == 6.28284e-10


@pytest.mark.parametrize(
    ("nodes", "crews", "expected"),
    [
        (4, 1, [1.64767e-8, 3.15178e-4, 2.05111e-2]),
        (4, 2, [1.92848e-9, 1.50867e-4, 1.98796e-2]),
        (4, 4, [6.28284e-10, 1.49391e-4, 1.98763e-2]),
        (8, 1, [2.40336e-14, 1.57012e-3, 4.23884e-2]),
    ],
)
def test_the_whole_cluster_has_its_reference_values(nodes, crews, expected):
    found = [solve(cluster(group(nodes), need=g, crews=crews)) for g in (1, nodes - 1, nodes)]
    assert all(bracket.exact for bracket in found)
    assert six_digits(bracket.estimate for bracket in found) == expected


def test_the_lumped_chain_has_its_reference_size():
    assert [count_states(cluster(group(n), need=1)) for n in (4, 8)] == [70, 495]


def test_first_come_first_served_has_its_reference_values():
    """The state is the queue of faulty nodes, and the crew stays with the first."""
    node = NodeChain.of(EXAMPLE.groups[0])

    def moves(queue):
        for to in np.flatnonzero(node.failures[0]) if len(queue) < 4 else ():
            yield (*queue, to), (4 - len(queue)) * node.failures[0, to]
        for at, state in enumerate(queue):
            rates = node.failures[state] + node.repairs[state] * (at == 0)
            for to in np.flatnonzero(rates):
                yield (*queue[:at], *[to] * int(to > 0), *queue[at + 1 :]), rates[to]

    queues, rates = explore((), moves)
    up = np.array([4 - sum(not node.up[state] for state in queue) for queue in queues])
    found = [stationary(rates)[up < need].sum() for need in (1, 3, 4)]
    assert (len(queues), six_digits(found)) == (341, [1.63324e-8, 3.12231e-4, 2.04198e-2])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("nodes", "need", "crews", "mtbf"),
    [(30, 1, 1, 10**6), (100, 97, 3, 4000), (150, 20, 1, 3000), (1000, 997, 1, 10**5)],
)
def test_simple_nodes_agree_with_the_machine_repair_formula_in_fractions(nodes, need, crews, mtbf):
    """Shared crews make it hold for a mix of repair times. The first case is near 1e-106."""
    load, weights = Fraction(1 + 24, mtbf), [Fraction(1)]
    for down in range(nodes):
        weights.append(weights[-1] * (nodes - down) * load / min(down + 1, crews))
    expected = float(sum(weights[nodes - need + 1 :]) / sum(weights))
    simple = group(nodes, (1, 1, mtbf, 1), (1, 1, mtbf, 24))
    found = solve(cluster(simple, need=need, crews=crews))
    assert found.estimate == close(expected, 1e-10 if found.exact else 1e-7)
    assert found.exact or found.lower < expected < found.upper


@pytest.mark.slow
@pytest.mark.parametrize(
    "subject",
    [
        cluster(group(4, (2, 1, 300, 20), (1, 1, 300, 25)), need=3),
        cluster(
            group(2, (2, 1, 200, 10), (3, 2, 400, 30)),
            group(2, (1, 1, 150, 5), (2, 1, 300, 40)),
            need=4,
            crews=2,
        ),
    ],
    ids=["like nodes", "unlike nodes"],
)
def test_an_event_simulation_agrees_with_the_exact_figure_and_not_with_the_stages(subject):
    runs = [simulate(subject, 60_000, seed) for seed in range(20)]
    mean, error = np.mean(runs), np.std(runs, ddof=1) / math.sqrt(len(runs))
    assert error < 0.03 * mean
    assert abs(solve(subject).estimate - mean) < 3 * error
    assert abs(decompose(subject).stages[1].unavailability - mean) > 6 * error


@st.composite
def clusters(draw, most_nodes, mtbf):
    def parts():
        count = draw(st.integers(1, 3))
        need = draw(st.integers(max(count - 1, 1), count))
        return count, need, 10 ** draw(st.floats(*mtbf)), 10 ** draw(st.floats(0, 2))

    sizes = draw(st.lists(st.integers(1, most_nodes), min_size=1, max_size=2))
    groups = [group(size, parts(), parts(), powered_off=draw(st.booleans())) for size in sizes]
    need, crews = draw(st.integers(1, sum(sizes))), draw(st.integers(1, 3))
    return cluster(*groups, need=need, crews=crews)


@settings(max_examples=40)
@given(clusters(most_nodes=3, mtbf=(1.5, 2.5)))
def test_lumping_changes_nothing(subject):
    assume(subject.nodes <= 3)
    assert solve(subject).estimate == pytest.approx(unlumped(subject), rel=1e-8, abs=1e-14)


@pytest.mark.slow
@settings(max_examples=60)
@given(clusters(most_nodes=7, mtbf=(1.5, 6)))
def test_the_bracket_holds_the_exact_figure_wherever_the_sweep_is_cut_short(subject):
    assume(subject.crews < subject.nodes and count_states(subject) < 1000)
    exact = solve(subject)
    assert exact.exact
    for most_states in (1, 4, 15, 50, count_states(subject) - 1):
        bracket = whole._sweep(subject, most_states)
        assert bracket.lower <= exact.estimate * (1 + 1e-12)
        assert exact.estimate <= bracket.upper * (1 + 1e-12)


def test_sixteen_nodes_are_exact_and_a_thousand_lightly_loaded_ones_are_bracketed_closely():
    assert solve(cluster(group(16), need=14)).exact
    bracket = solve(cluster(group(1000, (2, 1, 1e6, 20), (1, 1, 1e6, 25)), need=997))
    assert 1 < bracket.width < 1.000001
    assert bracket.lower < bracket.estimate < bracket.upper


def test_crews_that_cannot_keep_up_give_a_lower_bound_and_a_wide_bracket_gives_no_estimate():
    swamped = solve(cluster(group(1000), need=997))
    assert (swamped.lower, swamped.upper) == (close(1 - 1 / (997 * (L1 / M1 + L2 / M2))), 1)
    unknown = solve(cluster(group(100), need=97))
    assert unknown == Bracket(0, 1)
    assert math.isnan(unknown.estimate)


def test_a_figure_too_small_for_a_float_is_not_called_zero():
    bracket = solve(cluster(group(1000), need=1, crews=1000))
    assert bracket.lower == 0 < bracket.upper < 1e-250


def test_splitting_a_group_changes_nothing():
    one, two = cluster(group(5), need=3, crews=2), cluster(group(2), group(3), need=3, crews=2)
    assert solve(two).estimate == close(solve(one).estimate)
    for split, joined in zip(decompose(two).stages, decompose(one).stages, strict=True):
        assert split.unavailability == close(joined.unavailability)


def test_each_remedy_is_the_cluster_with_that_change():
    good, poor = ((1, 1, 900, 10), (1, 1, 900, 30)), ((1, 1, 200, 10), (2, 1, 300, 30))
    fast = [[(count, need, mtbf, mttr / 2) for count, need, mtbf, mttr in n] for n in (good, poor)]
    changed = {
        "one more crew": cluster(group(2, *good), group(1, *poor), need=2, crews=2),
        "one more node in group 1": cluster(group(3, *good), group(1, *poor), need=2),
        "one more node in group 2": cluster(group(2, *good), group(2, *poor), need=2),
        "repairs in half the time": cluster(group(2, *fast[0]), group(1, *fast[1]), need=2),
    }
    expected = {change: unlumped(subject) for change, subject in changed.items()}
    ranked = rank_remedies(cluster(group(2, *good), group(1, *poor), need=2))
    assert {r.change: r.unavailability.estimate for r in ranked} == close(expected)
    assert clear_best(ranked).change == min(expected, key=expected.get)


def test_no_remedy_is_best_while_the_brackets_overlap():
    assert clear_best([Remedy("a", Bracket(0.1, 0.3)), Remedy("b", Bracket(0.2, 0.4))]) is None


def test_a_remedy_past_a_limit_is_left_out():
    changes = [r.change for r in rank_remedies(cluster(group(10_000), need=9000))]
    assert sorted(changes) == ["one more crew", "repairs in half the time"]


def test_times_too_far_apart_for_floats_are_refused():
    with pytest.raises(ClusterError, match="too far apart"):
        solve(cluster(group(1, disks=(100, 1, 1e-3, 1e12)), need=1))
