"""The chances in a Markov chain without cycles, at every time of a grid.

Each state obeys `p' = inflow - exit rate · p`, and its inflow comes only from earlier levels. So
the levels are solved in turn, by Radau collocation, whose cost is blind to how far rates differ.
"""

import numpy as np
from scipy.linalg import schur
from scipy.sparse import csr_array

from driveward_reliability._columns import Floats
from driveward_reliability.fault_tree._chain import FAILED_STATE, Chain
from driveward_reliability.fault_tree._grid import ORDER, SLOPE, Curve, Grid

_TRIANGLE, _BASIS = schur(SLOPE[1:, 1:], output="complex")
_MOST_CELLS = 100_000


class Transient:
    """By `horizon`, the chain has come to rest."""

    def __init__(self, chain: Chain) -> None:
        self.size = states = len(chain.start)
        self._start = chain.start
        self._exit = np.bincount(chain.source, chain.rate, states).astype(np.float64)
        inflow = csr_array((chain.rate, (chain.target, chain.source)), shape=(states, states))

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
    y, shift = _BASIS.conj().T @ forcing.reshape(-1, ORDER).T, decay.ravel()
    for row in reversed(range(ORDER)):
        y[row] = (y[row] - _TRIANGLE[row, row + 1 :] @ y[row + 1 :]) / (_TRIANGLE[row, row] + shift)
    return np.asarray((_BASIS @ y).real.T.reshape(forcing.shape))
