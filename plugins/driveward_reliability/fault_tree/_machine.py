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

    A gate that is `safe` can no longer fail. `using` has the input at work in each spare gate, and
    an event that is `awake` is no spare any more. A variable that is `due` would have failed, but
    for a restriction, and fails as soon as that allows.
    """

    failed: Flags
    safe: Flags
    using: NDArray[np.int16]
    awake: Flags
    due: Flags

    def take(self, columns: NDArray[np.intp]) -> "States":
        return States(*(part.take(columns, 1) for part in vars(self).values()))


class Machine:
    """`restrained` are the variables that a restriction can hold back, and so keep from ageing."""

    def __init__(self, structure: Structure, module: Module) -> None:
        row = {name: at for at, name in enumerate((*module.variables, *module.gates))}
        own = [name for name in row if name not in module.inner]
        self.root, self.variables, self.events = row[module.root], len(module.variables), len(row)
        self._causes = {row[name]: [row[c] for c in structure.causes[name]] for name in own}
        self._gates = [
            (row[name], gate, np.array([row[i] for i in gate.inputs]))
            for name, gate in module.gates.items()
        ]
        spares = [at for at, gate, _ in self._gates if gate.kind == "spare"]
        self._slots = {at: slot for slot, at in enumerate(spares)}
        self._dependents: dict[int, list[int]] = {}
        for name, triggers in module.triggers.items():
            for trigger in triggers:
                self._dependents.setdefault(row[trigger], []).append(row[name])
        self._restrictions = [(r.kind, [row[i] for i in r.inputs]) for r in module.restrictions]
        held = {name for each in module.restrictions for name in structure.restrained[each]}
        self.restrained = sorted(row[name] for name in held)

        leaves, waiting = structure.tree.leaves, structure.standby.intersection(own)
        self._at_work = np.array([[name not in waiting] for name in row])
        self._wakers = [
            e for e in self._gates[::-1] if e[0] in self._slots or not self._at_work[e[0]]
        ]
        self._idle_speed = np.array(
            [[leaves[name].dormancy if name in waiting else 1.0] for name in module.variables]
        )

    def start(self, down: Flags) -> States:
        """From the variables that are down at time 0, when all failures count as simultaneous."""
        primaries = np.array([i[0] for at, _, i in self._gates if at in self._slots], np.int16)
        for _ in range(2):  # The first pass only finds what dependencies take down as well.
            failed = np.zeros((self.events, down.shape[1]), np.bool_)
            using = np.repeat(primaries[:, None], down.shape[1], axis=1)
            states = States(failed, failed.copy(), using, failed | self._at_work, down.copy())
            self.settle(states)
            down = states.due | failed[: self.variables]
        return states

    def settle(self, states: States) -> None:
        """Pass on the variables' new failures. A trigger's dependents go together, just after."""
        while True:
            self._judge(states)
            self._wake(states)
            for trigger, dependents in self._dependents.items():
                states.due[dependents] |= states.failed[trigger]
            states.due[:] &= ~states.failed[: self.variables]
            if not (going := self._allowed(states)).any():
                return
            states.failed[: self.variables] |= going

    def speeds(self, states: States) -> Floats:
        """How fast each variable ages."""
        speeds = np.where(states.awake[: self.variables], 1.0, self._idle_speed)
        for variable in self.restrained:
            alone = np.arange(self.variables)[:, None] == variable
            speeds[variable] *= ~self._would_break(states, alone)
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
        return np.where(relevant[list(self._slots)], states.using, _NOTHING)

    def _allowed(self, states: States) -> Flags:
        """All that are due, where they can go together, and elsewhere the first that can alone."""
        if not (self._restrictions and states.due.any()):
            return states.due
        blocked = self._would_break(states, states.due)
        going = states.due & ~blocked
        for variable in np.flatnonzero((states.due & blocked).any(axis=1)):
            alone = states.due & blocked & (np.arange(self.variables)[:, None] == variable)
            going |= alone & ~self._would_break(states, alone)
            blocked &= ~going[variable]
        return going

    def _would_break(self, states: States, failing: Flags) -> Flags:
        """For each state, whether these failures would break a restriction."""
        trial = states.take(np.arange(states.failed.shape[1]))
        trial.failed[: self.variables] |= failing
        self._judge(trial)
        broken = np.zeros(trial.failed.shape[1], np.bool_)
        for kind, inputs in self._restrictions:
            failed = trial.failed[inputs]
            broken |= _out_of_order(failed) if kind == "seq" else failed.sum(axis=0) > 1
        return broken

    def _judge(self, states: States) -> None:
        claimed = np.zeros((self.events + 1, states.using.shape[1]), np.bool_)
        np.put_along_axis(claimed, states.using, True, axis=0)
        for at, gate, inputs in self._gates:
            if gate.kind == "spare":
                self._claim(states, at, inputs, claimed)
                continue
            failed, safe = states.failed[inputs], states.safe[inputs]
            if gate.kind == "por":
                states.safe[at] |= safe[0] | (~failed[0] & failed.any(axis=0))
                states.failed[at] = failed[0] & ~states.safe[at]
                continue
            if gate.kind == "pand":
                states.safe[at] |= _out_of_order(failed)
            states.safe[at] |= safe.sum(axis=0, dtype=np.int16) > len(inputs) - gate.threshold
            enough = failed.sum(axis=0, dtype=np.int16) >= gate.threshold
            states.failed[at] = enough & ~states.safe[at]

    def _claim(self, states: States, gate: int, inputs: NDArray[np.intp], claimed: Flags) -> None:
        """A spare gate whose input has failed takes its next free one, or fails."""
        using = states.using[self._slots[gate]]
        has_failed = np.take_along_axis(states.failed, using[None], 0)[0]
        if len(columns := np.flatnonzero(has_failed & (using != _NOTHING))):
            cells = inputs[:, None], columns
            free = ~(claimed[cells] | states.failed[cells])
            served, spare = free.any(axis=0), inputs[free.argmax(axis=0)]
            using[columns] = np.where(served, spare, _NOTHING)
            claimed[using[columns], columns] = True
            states.failed[gate, columns] = ~served

    def _wake(self, states: States) -> None:
        """A gate at work puts its inputs to work, and a spare gate the one that it uses."""
        for at, _, inputs in self._wakers:
            wanted = states.using[self._slots[at]] == inputs[:, None] if at in self._slots else True
            states.awake[inputs] |= wanted & states.awake[at]


def _out_of_order(failed: Flags) -> Flags:
    return np.asarray((failed[1:] & ~failed[:-1]).any(axis=0))
