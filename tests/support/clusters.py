"""Clusters for tests, and ways to solve them that share nothing with the product's."""

import random
from itertools import combinations

import numpy as np

from driveward_reliability.availability.cluster import Cluster, Group, Parts


def group(nodes, servers=(2, 1, 5000, 20), disks=(1, 1, 5000, 25), **more):
    """Parts are their count, need, MTBF and MTTR. The defaults are the published example's."""
    keys = ("count", "need", "mtbf_hours", "mttr_hours")
    servers, disks = (Parts(**dict(zip(keys, parts, strict=True))) for parts in (servers, disks))
    return Group(nodes=nodes, servers=servers, disks=disks, **more)


def cluster(*groups, need, crews=1):
    return Cluster(groups=groups, need=need, crews=crews)


def explore(start, moves):
    """The states that can be reached, and the rates between them."""
    states, index, found = [start], {start: 0}, []
    for at, state in enumerate(states):
        for reached, rate in moves(state):
            if reached not in index:
                index[reached] = len(states)
                states.append(reached)
            found.append((at, index[reached], rate))
    rates = np.zeros((len(states), len(states)))
    for source, target, rate in found:
        rates[source, target] += rate
    return states, rates


def balance(rates):
    """The stationary law by LAPACK, which is good enough where nothing is rare."""
    equations = (rates - np.diag(rates.sum(axis=1))).T
    equations[0] = 1
    return np.linalg.solve(equations, np.eye(len(rates))[0])


def unlumped(cluster):
    """The unavailability from a chain that tells the nodes, and where the crews are, apart."""
    nodes = _each_node(cluster)

    def placements(state):
        faulty = [at for at, faults in enumerate(state) if any(faults)]
        return list(combinations(faulty, min(cluster.crews, len(faulty))))

    def running(state, attended):
        return [
            at
            for at, node in enumerate(nodes)
            if _is_up(node, state[at]) and not (node.powered_off and at in attended)
        ]

    def changed(state, at, kind, step):
        faults = tuple(count + step * (k == kind) for k, count in enumerate(state[at]))
        return (*state[:at], faults, *state[at + 1 :])

    def moves(state):
        ways = placements(state)
        for attended in ways:
            for at in running(state, attended):
                for kind, parts in enumerate(_parts(nodes[at])):
                    rate = (parts.count - state[at][kind]) / parts.mtbf_hours
                    yield changed(state, at, kind, 1), rate / len(ways)
            for at in attended:
                kind = _mended_first(nodes[at], state[at])
                rate = 1 / _parts(nodes[at])[kind].mttr_hours
                yield changed(state, at, kind, -1), rate / len(ways)

    states, rates = explore(((0, 0),) * len(nodes), moves)
    outage = [np.mean([len(running(s, a)) < cluster.need for a in placements(s)]) for s in states]
    return balance(rates) @ outage


def simulate(cluster, hours, seed):
    """The share of one run that is outage. Each part has a life, or work, left on its own clock."""
    draw, nodes = random.Random(seed).expovariate, _each_node(cluster)
    lives = [[[draw(1 / p.mtbf_hours) for _ in range(p.count)] for p in _parts(n)] for n in nodes]
    jobs = [[[], []] for _ in nodes]
    now = outage = 0.0
    while now < hours:
        faults = [tuple(map(len, its_jobs)) for its_jobs in jobs]
        up = [at for at, node in enumerate(nodes) if _is_up(node, faults[at])]
        faulty = [at for at in range(len(nodes)) if any(faults[at])]
        pace = min(1, cluster.crews / max(len(faulty), 1))
        clocks = [
            (lives, at, k, i, 1) for at in up for k in (0, 1) for i in range(len(lives[at][k]))
        ]
        clocks += [(jobs, at, _mended_first(nodes[at], faults[at]), 0, pace) for at in faulty]
        waits = [left[at][kind][i] / speed for left, at, kind, i, speed in clocks]
        step = min(waits)
        for left, at, kind, i, speed in clocks:
            left[at][kind][i] -= step * speed
        now, outage = now + step, outage + step * (len(up) < cluster.need)

        left, at, kind, i, _ = clocks[waits.index(step)]
        del left[at][kind][i]
        parts = _parts(nodes[at])[kind]
        if left is lives:
            jobs[at][kind].append(draw(1 / parts.mttr_hours))
        else:
            lives[at][kind].append(draw(1 / parts.mtbf_hours))
    return outage / now


def _each_node(cluster):
    return [group for group in cluster.groups for _ in range(group.nodes)]


def _parts(node):
    return node.servers, node.disks


def _is_up(node, faults):
    return all(p.count - lost >= p.need for p, lost in zip(_parts(node), faults, strict=True))


def _mended_first(node, faults):
    """0 for a server, and 1 for a disk."""
    return int(faults[1] > 0 and node.servers.count - faults[0] >= node.servers.need)
