"""Minimal cut sets, by Rauzy's method: all in one diagram, from which the likeliest are read."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from driveward_reliability.fault_tree._boolean import (
    FALSE,
    MOST_STEPS,
    TRUE,
    Functions,
    Nodes,
    room_to_recurse,
)
from driveward_reliability.fault_tree._structure import Module, Structure
from driveward_reliability.fault_tree._tree import TooLargeError


class CutSet(NamedTuple):
    """`probability` is the product of its leaves' own chances, as if all were at work."""

    leaves: tuple[str, ...]
    probability: float


def likeliest_cut_sets(
    structure: Structure, chances: Mapping[str, float], most: int
) -> list[CutSet]:
    """Of the tree with order left out: the top cannot fail before all of one of them has.

    Sets that have no chance are not listed.
    """
    module, excuses = _without_order(structure)
    functions = Functions()
    function = functions.of_module(module, excuses)
    family = _Family(functions)
    with room_to_recurse(3 * len(module.variables)):
        root = family.minimal(function)

    costs = [-math.log(chances[n]) if chances[n] else math.inf for n in module.variables]
    found = (
        sorted(module.variables[at] for at in variables)
        for variables in islice(family.cheapest_first(root, costs), most)
    )
    return [CutSet(tuple(names), math.prod(chances[name] for name in names)) for names in found]


def _without_order(structure: Structure) -> tuple[Module, dict[tuple[str, str], list[str]]]:
    """A spare may be lost to another gate: once that gate's first input fails, or by being it."""
    module = structure.whole(structure.tree.top)
    spares = {name: gate for name, gate in module.gates.items() if gate.kind == "spare"}
    primaries = {gate.inputs[0] for gate in spares.values()}
    gates = {
        n: replace(g, inputs=g.inputs[:1]) if g.kind == "por" else g
        for n, g in module.gates.items()
    }
    excuses = {}
    for name, gate in spares.items():
        free = [child for child in gate.inputs[1:] if child not in primaries]
        gates[name] = replace(gate, inputs=(gate.inputs[0], *free), threshold=1 + len(free))
        for child in free:
            rivals = (rival for rival in structure.claimants[child] if rival != name)
            excuses[name, child] = [spares[rival].inputs[0] for rival in rivals]
    return replace(module, gates=gates), excuses


class _Family(Nodes):
    """Sets of variables. Each path to TRUE is one: the variables at which it goes high."""

    def __init__(self, functions: Functions) -> None:
        super().__init__()
        self._functions = functions.table
        self._minimal = {FALSE: FALSE, TRUE: TRUE}
        self._too_few: dict[tuple[int, int], int] = {}

    def minimal(self, function: int) -> int:
        if function not in self._minimal:
            variable, low, high = self._functions[function]
            needing_it = self._not_enough(self.minimal(high), low)
            self._minimal[function] = self._join(variable, self.minimal(low), needing_it)
        return self._minimal[function]

    def cheapest_first(self, root: int, costs: Sequence[float]) -> Iterator[tuple[int, ...]]:
        """Follow the best path to its end, and keep each turn not taken for later."""
        least = {FALSE: math.inf, TRUE: 0.0}
        for node in self.under(root):
            variable, low, high = self.table[node]
            least[node] = min(least[low], costs[variable] + least[high])

        turns: list[tuple[float, float, tuple[int, ...], int]] = [(least[root], 0.0, (), root)]
        while turns and turns[0][0] < math.inf:
            _, cost, chosen, node = heapq.heappop(turns)
            while node != TRUE:
                variable, low, high = self.table[node]
                more = cost + costs[variable]
                (_, cost, chosen, node), other = sorted(
                    [
                        (cost + least[low], cost, chosen, low),
                        (more + least[high], more, (*chosen, variable), high),
                    ]
                )
                if other[0] < math.inf:
                    heapq.heappush(turns, other)
            yield chosen

    def _not_enough(self, sets: int, function: int) -> int:
        """Those of the sets that do not make the function true."""
        if sets == FALSE or function == TRUE:
            return FALSE
        if sets == TRUE or function == FALSE:
            return sets
        if (known := self._too_few.get((sets, function))) is not None:
            return known
        if len(self._too_few) > 2 * MOST_STEPS:
            raise TooLargeError("too many events are shared to find the cut sets")

        variable, without, within = self.table[sets]
        tested, low, high = self._functions[function]
        if tested < variable:
            result = self._not_enough(sets, low)
        else:
            low, high = (low, high) if tested == variable else (function, function)
            result = self._join(
                variable, self._not_enough(without, low), self._not_enough(within, high)
            )
        self._too_few[sets, function] = result
        return result

    def _join(self, variable: int, without: int, within: int) -> int:
        return without if within == FALSE else self.add(variable, without, within)
