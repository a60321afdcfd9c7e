"""The law of each leaf, with those that `lifetime.laws` has no use for."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincc, gammainccinv

from driveward_reliability._columns import Floats
from driveward_reliability.fault_tree._tree import Leaf, Tree, TreeError, quoted, refuse
from driveward_reliability.lifetime.laws import Exponential, Lognormal, Weibull


class Life(Protocol):
    """What a leaf needs of a law. It must be continuous after time 0."""

    def cumulative_hazard(self, age: ArrayLike) -> Floats: ...

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats: ...


@dataclass(frozen=True)
class Coin:
    """Failed from the start with this chance, and otherwise never."""

    chance: float

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return np.full(np.shape(age), math.inf if self.chance == 1 else -math.log1p(-self.chance))

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        return np.where(np.asarray(cumulative_hazard) < self.cumulative_hazard(0), 0.0, np.inf)


NEVER, FAILED = Coin(0.0), Coin(1.0)


@dataclass(frozen=True)
class Erlang:
    """So many exponential phases in a row, each at this rate."""

    phases: int
    rate: float

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        work = self.rate * np.asarray(age, dtype=np.float64)
        failed, surviving = gammainc(self.phases, work), gammaincc(self.phases, work)
        with np.errstate(divide="ignore"):
            return np.where(failed < 0.5, -np.log1p(-failed), -np.log(surviving))

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        surviving = np.exp(-np.asarray(cumulative_hazard, dtype=np.float64))
        return np.asarray(gammainccinv(self.phases, surviving) / self.rate)


@dataclass(frozen=True, eq=False)
class Stepwise:
    """The cumulative hazard is `cumulative` at `hours`, straight between, and straight on after."""

    hours: Floats
    cumulative: Floats

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return _extend(age, self.hours, self.cumulative)

    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        return _extend(cumulative_hazard, self.cumulative, self.hours)


def _extend(at: ArrayLike, xs: Floats, ys: Floats) -> Floats:
    x = np.asarray(at, dtype=np.float64)
    slope = (ys[-1] - ys[-2]) / max(xs[-1] - xs[-2], 1e-100)
    return np.asarray(np.interp(x, xs, ys) + slope * np.maximum(x - xs[-1], 0))


def chance_by(law: Life, hours: float) -> float:
    with np.errstate(over="ignore"):
        return float(-np.expm1(-law.cumulative_hazard(hours)))


def laws_of(tree: Tree, names: Iterable[str], given: Mapping[str, Life]) -> dict[str, Life]:
    if unknown := given.keys() - tree.leaves.keys():
        raise TreeError(f"{quoted(min(unknown))} is given a law, but is no leaf of the tree")
    return {name: given[name] if name in given else _written(tree.leaves[name]) for name in names}


def _written(leaf: Leaf) -> Life:
    match leaf.numbers:
        case {"lambda": 0}:
            return NEVER
        case {"lambda": rate, "phases": phases} if phases > 1:
            return Erlang(int(phases), rate)
        case {"lambda": rate}:
            return Exponential(1 / rate)
        case {"prob": chance}:
            return Coin(chance)
        case {"shape": shape, "rate": scale}:
            return Exponential(scale) if shape == 1 else Weibull(shape, scale)
        case {"mean": mean, "stddev": sigma}:
            return Lognormal(math.exp(mean), sigma)
    raise refuse(leaf.line, "this leaf is a live drive, and no law was given for it")
