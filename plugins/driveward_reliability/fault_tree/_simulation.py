"""Seeded runs of a whole tree, for what has no other solution."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, ndtri

from driveward_reliability._columns import Floats
from driveward_reliability.fault_tree._laws import Life
from driveward_reliability.fault_tree._machine import Machine
from driveward_reliability.fault_tree._structure import Module, Structure
from driveward_reliability.fault_tree._summary import UNKNOWN, Estimate, Method
from driveward_reliability.fault_tree._tree import Gate, TooLargeError

_MOST_RUNS, _FEWEST_RUNS = 200_000, 500
_MOST_WORK = 6e8  # In updates of one event in one run.
_DRAW_WORK = 10
_BATCH_CELLS = 2_000_000
_TIMED = {"vote", "pand", "por"}
"""The gates whose time of failure follows from their inputs' times."""


class Simulation:
    """Without a number of `runs`, it makes as many as take a few seconds."""

    def __init__(
        self, structure: Structure, laws: Mapping[str, Life], runs: int | None, seed: int
    ) -> None:
        self._laws, self._seed, self._top = laws, seed, structure.tree.top
        self._modules = [
            (m, Machine(structure, m) if m.triggers or m.kinds - _TIMED else None)
            for m in structure.modules()
        ]
        work = _DRAW_WORK * len(laws) + sum(
            sum(len(gate.inputs) for gate in module.gates.values())
            + (machine.events * machine.variables * (1 + len(machine.restrained)) if machine else 0)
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
    if gate.kind == "por":
        return np.where(inputs[0] <= inputs.min(axis=0), inputs[0], np.inf)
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


_TAIL = 0.0005
_SCORE = -float(ndtri(_TAIL))


class Sampled:
    method: Method = "simulated"

    def __init__(
        self, simulation: Simulation, structure: Structure, laws: Mapping[str, Life]
    ) -> None:
        self._simulation, self._must_fail = simulation, _must_fail(structure, laws)
        self._batches = [simulation.failure_times(lives) for lives in simulation.lives()]
        self._times = np.sort(np.concatenate(self._batches))

    def unreliability(self, hours: float) -> Estimate:
        failures = np.searchsorted(self._times, hours, side="right")
        return Estimate(*map(float, _share(failures, len(self._times))))

    def moments(self) -> tuple[Estimate, float]:
        times = self._times
        if times[-1] == math.inf:
            return Estimate(math.inf), math.inf
        if not self._must_fail:  # However rare a run without end, it makes the mean infinite.
            return UNKNOWN, math.nan
        mean, deviation = float(times.mean()), float(times.std())
        # Cochran's rule: a few long runs carry such a mean, and its error would be understated.
        if not deviation or 25 * np.mean(((times - mean) / deviation) ** 3) ** 2 > len(times):
            return UNKNOWN, math.nan
        return Estimate(mean, _SCORE * deviation / math.sqrt(len(times))), deviation

    def mode(self) -> float:
        """A sample does not pin down a peak, unless that is a mass at time 0."""
        return 0.0 if self._times[0] == 0 else math.nan

    def quantile(self, failed_share: float) -> Estimate:
        """From the order statistics that enclose it."""
        rank = failed_share * len(self._times)
        margin = _SCORE * math.sqrt(rank * (1 - failed_share)) + 2
        if rank - margin < 0 or rank + margin >= len(self._times):
            return UNKNOWN
        low, value, high = (float(self._times[int(rank + k * margin)]) for k in (-1, 0, 1))
        if high == math.inf:
            return Estimate(math.inf) if low == math.inf else UNKNOWN
        return Estimate(value, max(value - low, high - value))

    def birnbaum(self, hours: float) -> dict[str, Estimate]:
        """Compare the runs in which a leaf's own life is shorter than `hours` with the rest."""
        counts: dict[str, Floats] = {}
        for lives, times in zip(self._simulation.lives(), self._batches, strict=True):
            for name, life in lives.items():
                cells = np.bincount(2 * (life <= hours) + (times <= hours), minlength=4)
                counts[name] = counts.get(name, np.zeros((2, 2))) + cells.reshape(2, 2)
        found = {}
        for name, table in counts.items():
            if (runs := table.sum(axis=1)).all():
                (long, short), errors = _share(table[:, 1], runs)
                found[name] = Estimate(float(short - long), float(errors.sum()))
        return found

    def sketch(self) -> tuple[Floats, Floats, Floats]:
        runs = len(self._times)
        ranks = np.append(np.geomspace(1, runs, 300), np.linspace(1, runs, 300)).astype(np.intp)
        times = np.unique([0.0, 0.999 * self._times[0], *self._times[ranks - 1]])
        times = times[np.isfinite(times)]
        return times, *_share(np.searchsorted(self._times, times, side="right"), runs)


def _share(failures: ArrayLike, runs: ArrayLike) -> tuple[Floats, Floats]:
    """With the wider side of Clopper and Pearson's interval, which holds with no failure too."""
    failed = np.asarray(failures, dtype=np.float64)
    lasted = np.asarray(runs, dtype=np.float64) - failed
    share = failed / (failed + lasted)
    low = np.where(failed > 0, betaincinv(np.maximum(failed, 1), lasted + 1, _TAIL), 0.0)
    high = np.where(lasted > 0, betaincinv(failed + 1, np.maximum(lasted, 1), 1 - _TAIL), 1.0)
    return share, np.maximum(share - low, high - share)


def _must_fail(structure: Structure, laws: Mapping[str, Life]) -> bool:
    """Whether the top is sure to fail some day, without counting on any order or dependency."""
    tree, sure = structure.tree, set[str]()
    mortal = {name for name, law in laws.items() if np.isfinite(law.age_at(700.0))}
    while True:
        count, held = len(sure), set[str]()
        for each, leaves in structure.restrained.items():
            awaited = (at + 1 for at, name in enumerate(each.inputs) if name not in sure)
            later = each.inputs[next(awaited, len(each.inputs)) :]
            held |= tree.under(later) if each.kind == "seq" else leaves
        sure |= mortal - held
        for name, gate in tree.gates.items():
            enough = len(sure.intersection(gate.inputs)) >= gate.threshold
            sure |= {name} if enough and gate.kind in ("vote", "spare") else set()
        if len(sure) == count:
            return tree.top in sure
