"""Seeded runs of a whole tree, for what has no other solution."""

from collections.abc import Iterator, Mapping

import numpy as np

from driveward_reliability._columns import Floats
from driveward_reliability.fault_tree._laws import Life
from driveward_reliability.fault_tree._machine import Machine
from driveward_reliability.fault_tree._structure import Module, Structure
from driveward_reliability.fault_tree._tree import Gate, TooLargeError

_MOST_RUNS, _FEWEST_RUNS = 200_000, 500
_MOST_WORK = 6e8  # In updates of one event in one run.
_DRAW_WORK = 10
_BATCH_CELLS = 2_000_000


class Simulation:
    """Without a number of `runs`, it makes as many as take a few seconds."""

    def __init__(
        self, structure: Structure, laws: Mapping[str, Life], runs: int | None, seed: int
    ) -> None:
        self._laws, self._seed, self._top = laws, seed, structure.tree.top
        self._modules = [
            (m, Machine(structure, m) if m.triggers or "spare" in m.kinds else None)
            for m in structure.modules()
        ]
        work = _DRAW_WORK * len(laws) + sum(
            sum(len(gate.inputs) for gate in module.gates.values())
            + (machine.events * machine.variables if machine else 0)
            for module, machine in self._modules
        )
        self.runs = runs or min(_MOST_RUNS, int(_MOST_WORK / work))
        if not runs and self.runs < _FEWEST_RUNS:
            raise TooLargeError(
                "too many leaves are tied together by spares and dependencies to simulate "
                f"{_FEWEST_RUNS} runs in a few seconds; ask for a number of runs, or split the tree"
            )
        self._batch = min(20_000, _BATCH_CELLS // (len(laws) + len(structure.tree.gates)))

    def lives(self) -> Iterator[dict[str, Floats]]:
        """For each batch of runs, how long each leaf lasts at work. The same on every call."""
        random = np.random.default_rng(self._seed)
        for first in range(0, self.runs, self._batch):
            count = min(self._batch, self.runs - first)
            yield {n: law.age_at(random.exponential(size=count)) for n, law in self._laws.items()}

    def failure_times(self, lives: Mapping[str, Floats]) -> Floats:
        """Of the top event: infinite in a run where it never fails."""
        times = dict(lives)
        for module, machine in self._modules:
            if machine:
                times[module.root] = _step_through(machine, module, times)
            else:
                for name, gate in module.gates.items():
                    times[name] = _gate_time(gate, np.array([times[i] for i in gate.inputs]))
        return times[self._top]


def _gate_time(gate: Gate, inputs: Floats) -> Floats:
    if gate.kind == "pand":
        return np.where((inputs[:-1] <= inputs[1:]).all(axis=0), inputs[-1], np.inf)
    if gate.threshold == 1:
        return np.asarray(inputs.min(axis=0))
    return np.asarray(np.partition(inputs, gate.threshold - 1, axis=0)[gate.threshold - 1])


def _step_through(machine: Machine, module: Module, times: Mapping[str, Floats]) -> Floats:
    """Take all runs from one failure to the next, and drop each once its fate is sealed."""
    left = np.array([times[name] for name in module.variables])
    states, runs = machine.start(left <= 0), np.arange(left.shape[1])
    clock, result = np.zeros(len(runs)), np.full(len(runs), np.inf)
    while len(runs):
        speeds = machine.speeds(states)
        waits = np.divide(left, speeds, out=np.full_like(left, np.inf), where=speeds > 0)
        wait, failed = waits.min(axis=0), states.failed[machine.root]
        result[runs[failed]] = clock[failed]

        going = np.flatnonzero(~failed & ~states.safe[machine.root] & (wait < np.inf))
        states, runs, wait = states.take(going), runs[going], wait[going]
        clock = clock[going] + wait
        left = np.maximum(left.take(going, 1) - speeds.take(going, 1) * wait, 0)
        states.failed[: machine.variables] |= waits.take(going, 1) == wait
        machine.settle(states)
    return result
