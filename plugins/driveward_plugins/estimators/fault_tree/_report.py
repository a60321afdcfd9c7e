"""All that `fault-tree` tells of a tree, worked out once for the text, the JSON and the plot."""

from dataclasses import dataclass

from driveward_plugins.estimators.fault_tree._tree import TooLargeError, Tree
from driveward_plugins.estimators.fault_tree.solution import CutSet, Importance, Solution


@dataclass(frozen=True)
class Report:
    """`cut_sets` is None where the tree is too entangled to find them."""

    tree: Tree
    solution: Solution
    hours: float
    gamma_percent: float
    importance: list[Importance]
    cut_sets: list[CutSet] | None
    has_more_cut_sets: bool

    @classmethod
    def of(
        cls, tree: Tree, solution: Solution, hours: float, gamma_percent: float, most: int
    ) -> "Report":
        try:
            found = solution.cut_sets(hours, most + 1) if most else []
            cut_sets, has_more = found[:most], len(found) > most or not most
        except TooLargeError:
            cut_sets, has_more = None, True
        importance = solution.importance(hours)
        return cls(tree, solution, hours, gamma_percent, importance, cut_sets, has_more)

    @property
    def order_matters(self) -> bool:
        return any(gate.kind != "vote" for gate in self.tree.gates.values())
