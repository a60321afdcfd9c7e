"""Solving a fault tree. Times are in the unit of the tree's rates, which for drives is hours."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from driveward_reliability._columns import Floats
from driveward_reliability.fault_tree._cut_sets import CutSet, likeliest_cut_sets
from driveward_reliability.fault_tree._laws import Life, chance_by, laws_of
from driveward_reliability.fault_tree._numerical import Numerical
from driveward_reliability.fault_tree._plan import plan
from driveward_reliability.fault_tree._simulation import Sampled, Simulation
from driveward_reliability.fault_tree._structure import Structure
from driveward_reliability.fault_tree._summary import UNKNOWN, Distribution, Estimate, Method
from driveward_reliability.fault_tree._tree import Tree, TreeError

__all__ = ["CutSet", "Estimate", "Importance", "Life", "Solution"]


class Importance(NamedTuple):
    """What a leaf means to the top event by the mission time.

    `probability` is the leaf's own chance of failure. `birnbaum` is the top's chance if the leaf
    fails, less that if it does not. `criticality` is the share of the top's chance that would go
    if the leaf could not fail. Both are negative where its failure can block a priority AND.
    """

    leaf: str
    probability: float
    birnbaum: Estimate
    criticality: Estimate


class Solution:
    """The distribution of the time to a tree's top event, solved for the mission times `at`.

    `laws` gives leaves a law in place of the written one. `runs` and `seed` apply where the tree
    has to be simulated; afterwards, `runs` is how many were made.
    """

    def __init__(
        self,
        tree: Tree,
        *at: float,
        laws: Mapping[str, Life] | None = None,
        runs: int | None = None,
        seed: int = 0,
    ) -> None:
        if not all(time == 0 or 1e-100 <= time <= 1e100 for time in at):
            raise TreeError("a mission time must be 0, or from 1e-100 to 1e100")
        if runs is not None and runs < 1:
            raise TreeError("a simulation needs at least one run")
        self._at, self._structure = at, Structure(tree)
        self._laws = laws_of(tree, self._structure.whole(tree.top).variables, laws or {})
        self._distribution: Distribution
        if parts := plan(self._structure, self._laws):
            self._distribution, self.runs = Numerical(parts, self._laws, at), 0
        else:
            simulation = Simulation(self._structure, self._laws, runs, seed)
            self._distribution, self.runs = (
                Sampled(simulation, self._structure, self._laws),
                simulation.runs,
            )

    @property
    def method(self) -> Method:
        return self._distribution.method

    @property
    def mean(self) -> Estimate:
        """Infinite where the top event may never happen."""
        return self._distribution.moments()[0]

    @property
    def standard_deviation(self) -> float:
        return self._distribution.moments()[1]

    @property
    def median(self) -> Estimate:
        return self.life(50)

    @property
    def mode(self) -> float:
        return self._distribution.mode()

    def life(self, gamma_percent: float) -> Estimate:
        """The time that passes without the top event, with a chance of `gamma_percent`."""
        if not 0 < gamma_percent < 100:
            raise TreeError("gamma must be a percentage above 0 and below 100")
        return self._distribution.quantile((100 - gamma_percent) / 100)

    def unreliability(self, at: float) -> Estimate:
        """The chance of the top event by one of the mission times."""
        return self._distribution.unreliability(self._mission(at))

    def importance(self, at: float) -> list[Importance]:
        """Of each leaf that the top event depends on, the most critical first."""
        top, slopes, found = self.unreliability(at), self._distribution.birnbaum(at), []
        for leaf, law in self._laws.items():
            chance, slope = chance_by(law, at), slopes.get(leaf, UNKNOWN)
            found.append(Importance(leaf, chance, slope, _criticality(chance, slope, top)))
        return sorted(found, key=_rank)

    def cut_sets(self, at: float, most: int = 10) -> list[CutSet]:
        """The likeliest minimal cut sets. Raise `TreeError` where the tree is too entangled.

        Under dynamic gates each is only a candidate: the top event needs all the leaves of one
        set, but their order decides whether they are enough.
        """
        chances = {leaf: chance_by(law, self._mission(at)) for leaf, law in self._laws.items()}
        return likeliest_cut_sets(self._structure, chances, most)

    def curve(self) -> tuple[Floats, Floats, Floats]:
        """For drawing: rising times, the unreliability at each, and any sampling error."""
        return self._distribution.sketch()

    def _mission(self, at: float) -> float:
        if at not in self._at:
            raise TreeError(f"the tree was not solved for the mission time {at:g}")
        return at


def _criticality(chance: float, slope: Estimate, top: Estimate) -> Estimate:
    if top.value <= top.error:
        return UNKNOWN
    if chance == 0:
        return Estimate(0.0)
    share = slope.value * chance / top.value
    return Estimate(
        share, (slope.error * chance + abs(share) * top.error) / (top.value - top.error)
    )


def _rank(importance: Importance) -> tuple[float, str]:
    """Leaves that differ only by rounding go by name."""
    share = importance.criticality.value
    return math.inf if math.isnan(share) else -float(f"{share:.9g}"), importance.leaf
