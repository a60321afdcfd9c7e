"""What the dynamic gates do as leaves fail, for many states at once.

This is the one statement of their meaning. The Markov chain and the simulation both step it.
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from driveward_reliability._columns import Floats
from driveward_reliability.fault_tree._structure import Module, Structure

Flags: TypeAlias = NDArray[np.bool_]
_NOTHING = -1


@dataclass(frozen=True)
class States:
    """A column for each state, and a row for each event: first the variables, then the gates.

    A gate that is `safe` can no longer fail. `using` has the leaf at work in each spare gate.
    """

    failed: Flags
    safe: Flags
    using: NDArray[np.int16]

    def take(self, columns: NDArray[np.intp]) -> "States":
        return States(
            self.failed.take(columns, 1), self.safe.take(columns, 1), self.using.take(columns, 1)
        )


class Machine:
    def __init__(self, structure: Structure, module: Module) -> None:
        row = {name: at for at, name in enumerate((*module.variables, *module.gates))}
        own = [name for name in row if name not in module.inner]
        self.root, self.variables, self.events = row[module.root], len(module.variables), len(row)
        self._causes = {row[name]: [row[c] for c in structure.causes[name]] for name in own}
        gates = [(row[n], g, np.array([row[i] for i in g.inputs])) for n, g in module.gates.items()]
        self._spares = [(at, inputs) for at, gate, inputs in gates if gate.kind == "spare"]
        self._gates = [(at, gate, inputs) for at, gate, inputs in gates if gate.kind != "spare"]
        self._dependents: dict[int, list[int]] = {}
        for name, triggers in module.triggers.items():
            for trigger in triggers:
                self._dependents.setdefault(row[trigger], []).append(row[name])
        leaves, waiting = structure.tree.leaves, structure.standby.intersection(own)
        self._idle_speed = np.array(
            [[leaves[name].dormancy if name in waiting else 1.0] for name in module.variables]
        )

    def start(self, down: Flags) -> States:
        """From the variables that are down at time 0, when all failures count as simultaneous."""
        for _ in range(2):  # The first pass only finds what dependencies take down as well.
            failed = np.zeros((self.events, down.shape[1]), np.bool_)
            failed[: self.variables] = down
            primaries = np.array([inputs[0] for _, inputs in self._spares], np.int16)
            using = np.repeat(primaries[:, None], down.shape[1], axis=1)
            states = States(failed, np.zeros_like(failed), using)
            self.settle(states)
            down = failed[: self.variables]
        return states

    def settle(self, states: States) -> None:
        """Pass on the variables' new failures. A trigger's dependents go together, just after."""
        while True:
            self._claim(states)
            self._judge(states)
            before = states.failed.copy()
            for trigger, dependents in self._dependents.items():
                states.failed[dependents] |= before[trigger]
            if np.array_equal(before, states.failed):
                return

    def speeds(self, states: States) -> Floats:
        """How fast each variable ages."""
        speeds = np.where(self._claimed(states), 1.0, self._idle_speed)
        return np.asarray(speeds * ~states.failed[: self.variables])

    def relevance(self, states: States) -> tuple[Flags, Flags]:
        """The events that may yet change the root's fate, and those that these depend on."""
        undecided = ~(states.failed | states.safe)
        read = np.zeros_like(undecided)
        read[self.root] = True
        while True:
            before = np.count_nonzero(read)
            for event, causes in reversed(self._causes.items()):
                read[causes] |= read[event] & undecided[event]
            if np.count_nonzero(read) == before:
                return read & undecided, read

    def in_use(self, states: States, relevant: Flags) -> NDArray[np.int16]:
        """`using`, but only of the relevant gates."""
        return np.where(relevant[[at for at, _ in self._spares]], states.using, _NOTHING)

    def _claimed(self, states: States) -> Flags:
        claimed = np.zeros((self.variables + 1, states.using.shape[1]), np.bool_)
        np.put_along_axis(claimed, states.using, True, axis=0)
        return claimed[:_NOTHING]

    def _claim(self, states: States) -> None:
        """Each spare gate whose leaf has failed takes its next free one, or fails."""
        needy = np.take_along_axis(states.failed, states.using, 0) & (states.using != _NOTHING)
        taken = self._claimed(states) | states.failed[: self.variables]
        for slot in np.flatnonzero(needy.any(axis=1)):
            (at, inputs), columns = self._spares[slot], np.flatnonzero(needy[slot])
            free = ~taken[inputs[:, None], columns]
            served, leaf = free.any(axis=0), inputs[free.argmax(axis=0)]
            taken[leaf, columns] = True
            states.using[slot, columns] = np.where(served, leaf, _NOTHING)
            states.failed[at, columns] = ~served

    def _judge(self, states: States) -> None:
        for at, gate, inputs in self._gates:
            failed, safe = states.failed[inputs], states.safe[inputs]
            if gate.kind == "pand":
                states.safe[at] |= (failed[1:] & ~failed[:-1]).any(axis=0)
            states.safe[at] |= safe.sum(axis=0, dtype=np.int16) > len(inputs) - gate.threshold
            enough = failed.sum(axis=0, dtype=np.int16) >= gate.threshold
            states.failed[at] = enough & ~states.safe[at]
