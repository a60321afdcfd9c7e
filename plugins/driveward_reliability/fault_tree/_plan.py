"""How each module is solved without simulation: as a part whose inputs are independent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Protocol

import numpy as np

from driveward_reliability._columns import Floats
from driveward_reliability.fault_tree._chain import Transient, explore, is_memoryless
from driveward_reliability.fault_tree._diagram import Diagram
from driveward_reliability.fault_tree._grid import Curve, Grid
from driveward_reliability.fault_tree._laws import NEVER, Life
from driveward_reliability.fault_tree._machine import Machine
from driveward_reliability.fault_tree._structure import Module, Structure
from driveward_reliability.fault_tree._tree import TooLargeError

# One state of a chain takes as long as so many nodes of a diagram, and so do a chain's fixed costs.
_STATE_SIZE, _CHAIN_SIZE = 20, 1000
_MOST_SIZE = 1_000_000
_ROUNDING = 2e-15


class Rule(Protocol):
    """`size` is the work of one `curve`, in nodes of a diagram."""

    @property
    def size(self) -> int: ...

    def curve(self, grid: Grid, inputs: Sequence[Curve]) -> Curve: ...


@dataclass(frozen=True, eq=False)
class Part:
    rule: Rule
    inputs: tuple["Part", ...] = ()


@dataclass(frozen=True)
class Basic:
    name: str
    law: Life
    size = 1

    def curve(self, grid: Grid, inputs: Sequence[Curve]) -> Curve:
        with np.errstate(over="ignore"):
            cumulative = self.law.cumulative_hazard(grid.times)
        return Curve(-np.expm1(-cumulative), np.exp(-cumulative))


class Priority:
    """A priority AND of two inputs: `F(t) = ∫ F1 dF2` and `S(t) = S2(t) + ∫ S1 dF2`."""

    size = 50

    def curve(self, grid: Grid, inputs: Sequence[Curve]) -> Curve:
        first, then = inputs
        rises = grid.rises(then)
        in_order, out_of_order = (
            chance[0] * then.failed[0] + grid.accumulate(grid.panels(chance) * rises)
            for chance in first
        )
        return Curve(np.clip(in_order, 0, 1), np.clip(then.surviving + out_of_order, 0, 1))

    def noise(self, grid: Grid, inputs: Sequence[Curve]) -> Floats:
        """What rounding may have cost by each edge: much, where `F2` is large and barely rises."""
        first, then = inputs
        level = np.abs(grid.finer_side(then)).max(axis=1)
        return np.append(0.0, np.cumsum(_ROUNDING * grid.panels(first.failed)[:, -1] * level))


class Markov:
    def __init__(self, machine: Machine, laws: Mapping[str, Life]) -> None:
        self.laws, self._machine = laws, machine
        transient = Transient(explore(machine, list(laws.values())))
        self.size = _CHAIN_SIZE + _STATE_SIZE * transient.size
        self.horizon, self._transient = transient.horizon, transient

    def curve(self, grid: Grid, inputs: Sequence[Curve]) -> Curve:
        return self._transient.curve(grid)

    def without(self, leaf: str) -> "Markov":
        return Markov(self._machine, {**self.laws, leaf: NEVER})


def plan(structure: Structure, laws: Mapping[str, Life]) -> list[Part] | None:
    """Each part after its inputs, and the top last. None where the tree must be simulated."""
    needed, rules, size = {structure.tree.top}, [], 0
    for module in reversed(structure.modules()):
        if module.root not in needed:
            continue
        try:
            rule = _rule(structure, module, laws)
        except TooLargeError:
            return None
        if rule is None or (size := size + rule.size) > _MOST_SIZE:
            return None
        rules.append((module, rule))
        if not isinstance(rule, Markov):
            needed |= module.inner

    parts, solved = list[Part](), dict[str, Part]()
    for module, rule in reversed(rules):
        if isinstance(rule, Markov):
            parts.append(Part(rule))
        else:
            leaves = {n: Part(Basic(n, laws[n])) for n in module.variables if n not in module.inner}
            inputs = {n: leaves.get(n) or solved[n] for n in module.variables}
            parts += [*leaves.values(), *_apply(rule, module, inputs)]
        solved[module.root] = parts[-1]
    return parts


def _apply(rule: Rule, module: Module, inputs: Mapping[str, Part]) -> list[Part]:
    if not isinstance(rule, Priority):
        return [Part(rule, tuple(inputs.values()))]
    # A longer priority AND is a row of short ones: (A before B) before C.
    row = accumulate(
        (inputs[name] for name in module.gates[module.root].inputs),
        lambda first, then: Part(rule, (first, then)),
    )
    return list(row)[1:]


def _rule(structure: Structure, module: Module, laws: Mapping[str, Life]) -> Rule | None:
    if module.kinds <= {"vote"}:
        return Diagram(module)
    if module.kinds == {"pand"} and len(module.gates) == 1 and not module.triggers:
        return Priority()
    whole = structure.whole(module.root)
    its_laws = {name: laws[name] for name in whole.variables}
    return Markov(Machine(structure, whole), its_laws) if is_memoryless(its_laws) else None
