"""The Markov chain of a dynamic part of a tree, and its chances at every time of a grid.

Each state obeys `p' = inflow - exit rate · p`, and its inflow comes only from earlier levels. So
the levels are solved in turn, by Radau collocation, whose cost is blind to how far rates differ.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from driveward_reliability._columns import Floats
from driveward_reliability.fault_tree._grid import ORDER, SLOPE, Curve, Grid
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
        flags = [read, read & states.failed, read & states.safe, relevant & states.awake]
        marks = np.packbits(np.vstack([*flags, relevant[: len(worn)] & states.due]), axis=0)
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


_MOST_CELLS = 100_000


class Transient:
    """By `horizon`, the chain has come to rest."""

    def __init__(self, chain: Chain) -> None:
        self.size = states = len(chain.start)
        self._start = chain.start
        self._exit = np.bincount(chain.source, chain.rate, states).astype(np.float64)
        inflow = scipy.sparse.csr_array(
            (chain.rate, (chain.target, chain.source)), shape=(states, states)
        )

        depth, deeper = np.full(states, -1), np.zeros(states, np.intp)
        while not np.array_equal(depth, deeper):
            depth = deeper.copy()
            np.maximum.at(deeper, chain.target, depth[chain.source] + 1)
        levels = (np.flatnonzero(depth == level) for level in range(depth.max() + 1))
        self._levels = [(rows, inflow[rows]) for rows in levels]

        self._moving = self._exit > 0
        self._safe = ~self._moving & (np.arange(states) != FAILED_STATE)
        slowest = self._exit[self._moving].min(initial=np.inf)
        self.horizon = float((700 + 3 * len(self._levels)) / slowest)

    def curve(self, grid: Grid) -> Curve:
        chances, step = self._start[:, None], max(1, _MOST_CELLS // self.size)
        totals = [self._totals(chances)]
        for first in range(0, len(grid), step):
            chances = self._advance(chances[:, -1], grid.widths[first : first + step])
            totals.append(self._totals(chances))
        failed, safe, moving = np.clip(np.hstack(totals), 0, 1)
        # Left in, the last traces of rounding would pass for a chance of never failing.
        return Curve(failed, safe + moving * (grid.times < self.horizon))

    def _totals(self, chances: Floats) -> Floats:
        safe, moving = chances[self._safe].sum(axis=0), chances[self._moving].sum(axis=0)
        return np.array([chances[FAILED_STATE], safe, moving])

    def _advance(self, start: Floats, widths: Floats) -> Floats:
        """A row for each state, through these panels."""
        chances = np.zeros((self.size, len(widths) * ORDER))
        for rows, inflow in self._levels:
            decay = self._exit[rows, None] * widths
            gain = np.asarray(inflow @ chances).reshape(len(rows), -1, ORDER) * widths[:, None]
            gained = _collocate(decay, gain)
            kept = _collocate(decay, np.broadcast_to(-SLOPE[1:, 0], gain.shape))
            edge = start[rows]
            for panel in range(len(widths)):
                gained[:, panel] += edge[:, None] * kept[:, panel]
                edge = gained[:, panel, -1]
            chances[rows] = gained.reshape(len(rows), -1)
        return chances


def _collocate(decay: Floats, forcing: Floats) -> Floats:
    """Solve `(SLOPE + decay) y = forcing` on each panel, in a basis where that is triangular."""
    triangle, basis = _slope_in_schur_form()
    y, shift = basis.conj().T @ forcing.reshape(-1, ORDER).T, decay.ravel()
    for row in reversed(range(ORDER)):
        y[row] = (y[row] - triangle[row, row + 1 :] @ y[row + 1 :]) / (triangle[row, row] + shift)
    return np.asarray((basis @ y).real.T.reshape(forcing.shape))


@cache
def _slope_in_schur_form() -> tuple[NDArray[np.inexact], NDArray[np.inexact]]:
    return scipy.linalg.schur(SLOPE[1:, 1:], output="complex")
