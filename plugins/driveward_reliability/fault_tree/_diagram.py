"""The exact chances of a static module, from its decision diagram."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from driveward_reliability._columns import Floats
from driveward_reliability.fault_tree._boolean import FALSE, TRUE, Functions
from driveward_reliability.fault_tree._grid import Curve, Grid
from driveward_reliability.fault_tree._structure import Module

_MOST_CELLS = 2_000_000


class _Layer(NamedTuple):
    """The nodes that test one variable, and their branches, as rows of a table."""

    variable: int
    rows: NDArray[np.intp]
    low: NDArray[np.intp]
    high: NDArray[np.intp]


class Diagram:
    """Chances are sums of products of chances: with nothing subtracted, small ones stay sharp."""

    def __init__(self, module: Module) -> None:
        functions = Functions()
        root = functions.of_module(module, {})
        nodes, tests = functions.under(root), defaultdict(list)
        for node in nodes:
            variable, low, high = functions.table[node]
            tests[variable].append((node, low, high))
        self.size = len(nodes)
        self._layers = [_Layer(v, *np.array(tests[v]).T) for v in sorted(tests, reverse=True)]
        self._root = root
        self._row = _share_rows(self._layers, root)

    def curve(self, grid: Grid, inputs: Sequence[Curve]) -> Curve:
        row, height = self._row, int(self._row.max()) + 1
        result, step = np.empty((2, len(grid.times))), max(1, _MOST_CELLS // height)
        for start in range(0, len(grid.times), step):
            times = slice(start, start + step)
            table = np.zeros((height, *result[:, times].shape))
            table[TRUE, 0] = table[FALSE, 1] = 1
            for variable, rows, low, high in self._layers:
                failed, surviving = inputs[variable]
                table[row[rows]] = (
                    table[row[high]] * failed[times] + table[row[low]] * surviving[times]
                )
            result[:, times] = table[row[self._root]]
        return Curve(*np.minimum(result, 1))

    def slopes(self, failed: Sequence[float], surviving: Sequence[float]) -> Floats:
        """How the module's chance moves with that of each input: Birnbaum's importance."""
        chances = np.zeros((self._root + 1, 2))
        chances[TRUE, 0] = chances[FALSE, 1] = 1
        for at, rows, low, high in self._layers:
            chances[rows] = chances[high] * failed[at] + chances[low] * surviving[at]

        reach, slopes = np.zeros(self._root + 1), np.zeros(len(failed))
        reach[self._root] = 1
        for at, rows, low, high in reversed(self._layers):
            rise, fall = (chances[high] - chances[low]).T
            slopes[at] = reach[rows] @ np.where(chances[low, 0] < 0.5, rise, -fall)
            np.add.at(reach, high, reach[rows] * failed[at])
            np.add.at(reach, low, reach[rows] * surviving[at])
        return np.maximum(slopes, 0)


def _share_rows(layers: Sequence[_Layer], root: int) -> NDArray[np.intp]:
    """A row for each node, which is used again once nothing more reads that node."""
    last_read = {
        node: at
        for at, layer in enumerate(layers)
        for node in (*layer.low.tolist(), *layer.high.tolist())
    }
    done = defaultdict(list)
    for node, at in last_read.items():
        if node > TRUE:
            done[at].append(node)

    row, free, height = np.zeros(root + 1, np.intp), list[int](), 2
    row[TRUE] = TRUE
    for at, layer in enumerate(layers):
        free += row[done[at]].tolist()
        if (lacking := len(layer.rows) - len(free)) > 0:
            free += range(height, height + lacking)
            height += lacking
        row[layer.rows] = [free.pop() for _ in layer.rows]
    return row
