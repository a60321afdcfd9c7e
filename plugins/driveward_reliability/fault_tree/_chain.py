"""A dynamic module of exponential leaves, as a Markov chain."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from driveward_reliability._columns import Floats
from driveward_reliability.fault_tree._laws import Coin, Erlang, Life
from driveward_reliability.fault_tree._machine import Flags, Machine, States
from driveward_reliability.fault_tree._tree import TooLargeError
from driveward_reliability.lifetime.laws import Exponential

FAILED_STATE = 0
_MOST_STATES = 5000
_MOST_PHASES, _MOST_EVENTS = 64, 256
_MOST_COINS = 12


class Chain(NamedTuple):
    """The chance of each state at time 0, and the transitions. None leads back."""

    start: Floats
    source: NDArray[np.intp]
    target: NDArray[np.intp]
    rate: Floats


def is_memoryless(laws: Mapping[str, Life]) -> bool:
    return all(isinstance(law, Exponential | Erlang | Coin) for law in laws.values())


def explore(machine: Machine, laws: Sequence[Life]) -> Chain:
    """Breadth first. States that differ only in what no longer matters are one state."""
    phases = np.array([law.phases if isinstance(law, Erlang) else 1 for law in laws])
    if phases.sum() > _MOST_PHASES or machine.events > _MOST_EVENTS:
        raise TooLargeError("too many events for a Markov chain")
    rates = np.array([_rate(law) for law in laws])
    down, chances = _tosses(laws)
    states, worn = machine.start(down), np.zeros(down.shape, np.int16)
    index = _StateIndex(machine)
    numbers, new, relevant = index.enter(states, worn)
    first, moves = numbers, []

    while True:
        speeds = machine.speeds(states)[:, new] * rates[:, None] * relevant[: len(laws), new]
        leaf, column = np.nonzero(speeds)
        source, rate, each = numbers[new][column], speeds[leaf, column], np.arange(len(leaf))
        states, worn = states.take(new[column]), worn[:, new[column]]
        worn[leaf, each] += 1
        states.failed[leaf, each] = worn[leaf, each] == phases[leaf]
        machine.settle(states)
        numbers, new, relevant = index.enter(states, worn)
        moves.append((source, numbers, rate))
        if not len(new):
            start = np.bincount(first, chances, len(index)).astype(np.float64)
            return Chain(start, *map(np.concatenate, zip(*moves, strict=True)))


class _StateIndex:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._numbers = {b"": FAILED_STATE}

    def __len__(self) -> int:
        return len(self._numbers)

    def enter(
        self, states: States, worn: NDArray[np.int16]
    ) -> tuple[NDArray[np.intp], NDArray[np.intp], Flags]:
        """Each state's number, the columns that were not seen before, and the relevant events."""
        machine, known = self._machine, len(self)
        relevant, read = machine.relevance(states)
        marks = np.packbits(np.vstack([read, read & states.failed, read & states.safe]), axis=0)
        keys = np.vstack([marks, worn * relevant[: len(worn)], machine.in_use(states, relevant)])
        numbers = np.array(
            [
                FAILED_STATE if failed else self._numbers.setdefault(key.tobytes(), len(self))
                for key, failed in zip(keys.T, states.failed[machine.root].tolist(), strict=True)
            ],
            np.intp,
        )
        if len(self) > _MOST_STATES:
            raise TooLargeError("too many states for a Markov chain")
        distinct, columns = np.unique(numbers, return_index=True)
        return numbers, columns[distinct >= known], relevant


def _rate(law: Life) -> float:
    if isinstance(law, Exponential):
        return 1 / law.mean
    return law.rate if isinstance(law, Erlang) else 0.0


def _tosses(laws: Sequence[Life]) -> tuple[Flags, Floats]:
    """Each set of leaves that may be down at time 0, as a column, and its chance."""
    chances = np.array([law.chance if isinstance(law, Coin) else 0.0 for law in laws])
    if np.count_nonzero((chances > 0) & (chances < 1)) > _MOST_COINS:
        raise TooLargeError("too many states for a Markov chain")
    sides = [sorted({chance > 0, chance == 1}) for chance in chances.tolist()]
    down = np.array(list(product(*sides)))
    return down.T, np.where(down, chances, 1 - chances).prod(axis=1)
