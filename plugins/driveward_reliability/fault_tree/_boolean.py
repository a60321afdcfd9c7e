"""Binary decision diagrams of monotone functions.

A node is a number. It tests a variable, and goes on to `high` if that has failed and else to
`low`. Both are smaller numbers, and test later variables.
"""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from driveward_reliability.fault_tree._structure import Module
from driveward_reliability.fault_tree._tree import TooLargeError

FALSE, TRUE = 0, 1
MOST_STEPS = 600_000


@contextmanager
def room_to_recurse(levels: int) -> Iterator[None]:
    """A diagram is as deep as it has variables. Calls within Python use none of the C stack."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + levels)
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


class Nodes:
    """Each node once, as (variable, low, high)."""

    def __init__(self) -> None:
        self.table = [(sys.maxsize, FALSE, FALSE), (sys.maxsize, TRUE, TRUE)]
        self._numbers: dict[tuple[int, int, int], int] = {}

    def add(self, variable: int, low: int, high: int) -> int:
        node = variable, low, high
        number = self._numbers.setdefault(node, len(self.table))
        if number == len(self.table):
            self.table.append(node)
        return number

    def under(self, root: int) -> list[int]:
        """The tests that `root` leads to, each after those below it."""
        reached = {root}
        for number in range(root, TRUE, -1):
            if number in reached:
                reached.update(self.table[number][1:])
        return sorted(reached - {FALSE, TRUE})


class Functions(Nodes):
    def __init__(self) -> None:
        super().__init__()
        self._known: dict[tuple[int, int, int], int] = {}

    def of_module(self, module: Module, excuses: Mapping[tuple[str, str], Sequence[str]]) -> int:
        """Whether the root has failed, with every gate read as a vote.

        A gate also counts an input as lost once one of `excuses[gate, input]` has failed.
        """
        own = {name: self.add(at, FALSE, TRUE) for at, name in enumerate(module.variables)}
        failed = dict.fromkeys(module.gates, FALSE) | own
        with room_to_recurse(len(own)):
            while True:  # Dependencies may chain and loop, so go round until nothing more fails.
                before = dict(failed)
                for name, triggers in reversed(list(module.triggers.items())):
                    failed[name] = self._at_least(1, [own[name], *(failed[t] for t in triggers)])
                for name, gate in module.gates.items():
                    lost = [
                        self._at_least(1, [failed[n] for n in (i, *excuses.get((name, i), ()))])
                        for i in gate.inputs
                    ]
                    failed[name] = self._at_least(gate.threshold, lost)
                if failed == before or not (module.triggers or excuses):
                    return failed[module.root]

    def _at_least(self, threshold: int, inputs: list[int]) -> int:
        # From the last variable to the first, each input goes on top of what is built so far.
        inputs = sorted(inputs, key=lambda node: (-self.table[node][0], -node))
        reached = [TRUE] + [FALSE] * threshold
        for taken, node in enumerate(inputs, 1):
            fewest = max(1, threshold - (len(inputs) - taken))
            for count in range(min(taken, threshold), fewest - 1, -1):
                reached[count] = self._choose(node, reached[count - 1], reached[count])
        return reached[threshold]

    def _choose(self, test: int, then: int, otherwise: int) -> int:
        """If-then-else, where `otherwise` implies `then`."""
        if test == TRUE or then == otherwise:
            return then
        if test in (FALSE, otherwise):
            return otherwise
        if then == TRUE and otherwise == FALSE:
            return test
        key = test, then, otherwise
        if (known := self._known.get(key)) is not None:
            return known
        if len(self._known) > MOST_STEPS:
            raise TooLargeError("too many events are shared for a decision diagram")

        # Unrolled, since nearly all the time of a large tree is spent here.
        a, a_low, a_high = self.table[test]
        b, b_low, b_high = self.table[then]
        c, c_low, c_high = self.table[otherwise]
        first = min(a, b, c)
        if a != first:
            a_low = a_high = test
        if b != first:
            b_low = b_high = then
        if c != first:
            c_low = c_high = otherwise
        low, high = self._choose(a_low, b_low, c_low), self._choose(a_high, b_high, c_high)
        self._known[key] = node = low if low == high else self.add(first, low, high)
        return node
