"""A planned tree's distribution on a grid of times, and Birnbaum's importance of each leaf.

The top's chance is linear in each independent part. Through static parts one pass from the top
gives every slope. Under a dynamic part the time of a failure matters too, so that part is solved
again for each leaf, with that leaf unable to fail.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from driveward_reliability._columns import Floats
from driveward_reliability.fault_tree import _summary as summary
from driveward_reliability.fault_tree._diagram import Diagram
from driveward_reliability.fault_tree._grid import ORDER, Curve, Grid
from driveward_reliability.fault_tree._laws import NEVER, Life, Stepwise, chance_by
from driveward_reliability.fault_tree._plan import Basic, Markov, Part, Priority, Rule
from driveward_reliability.fault_tree._summary import UNKNOWN, Estimate, Method
from driveward_reliability.fault_tree._tree import TooLargeError

_TOLERANCE = 1e-9
_SMALL_CHANCE = 1e-6
_MOST_ROUNDS, _MOST_PANELS = 30, 1000
_MOST_WORK = 2e8  # Nodes times panels, over all rounds.
_MOST_KEPT = 3e5  # Parts times panels.
_EARLIEST, _LATEST = 1e-150, 1e150


class Numerical:
    """An error is the change in a figure when every panel is halved, and 0 below nine digits."""

    def __init__(
        self, parts: Sequence[Part], laws: Mapping[str, Life], hours: Sequence[float]
    ) -> None:
        self._parts, self._top = parts, parts[-1]
        dynamic = [part for part in parts if not isinstance(part.rule, Basic | Diagram)]
        self.method: Method = "numerical" if dynamic else "exact"
        watched = {self._top, *dynamic, *(child for part in dynamic for child in part.inputs)}
        soonest = min((time for time in hours if time > 0), default=0.0)

        grid, size, work = _first_grid(parts, laws, hours), sum(p.rule.size for p in parts), 0
        most_panels = min(_MOST_PANELS, _MOST_KEPT / len(parts))
        for _ in range(_MOST_ROUNDS):
            self._solve(grid)
            rough = _rough_tail(grid, self._curves[self._top])
            for part in watched:
                rough |= _rough(grid, self._curves[part], soonest, self._noise(part)[1:])
            work += size * len(grid)
            if not rough.any() or work > _MOST_WORK or len(grid) > most_panels:
                break
            grid = grid.split(rough)

        self._coarse = self._grid, self._curves[self._top]
        if dynamic or rough.any():
            self._solve(self._grid.split(np.ones(len(self._grid), np.bool_)))
        self._fine = self._grid, self._curves[self._top]

    def unreliability(self, hours: float) -> Estimate:
        value, error = self._estimate(lambda grid, curve: float(curve.failed[grid.index(hours)]))
        at, rounding = self._grid.index(hours), 0.0
        for part in self._parts:
            # The top is off by no more than a part is, neither absolutely nor in proportion.
            if noise := float(self._noise(part)[at // ORDER]):
                rounding += noise * value / max(float(self._curves[part].failed[at]), value, 1e-300)
        return Estimate(value, error + rounding if rounding > _TOLERANCE * value else error)

    def moments(self) -> tuple[Estimate, float]:
        mean = self._estimate(lambda grid, curve: summary.moments(grid, curve)[0])
        return mean, summary.moments(*self._fine)[1]

    def mode(self) -> float:
        return summary.mode(*self._fine)

    def quantile(self, failed_share: float) -> Estimate:
        return self._estimate(lambda grid, curve: summary.quantile(grid, curve, failed_share))

    def birnbaum(self, hours: float) -> dict[str, Estimate]:
        return birnbaum(self._parts, self._grid, self._curves, hours)

    def sketch(self) -> tuple[Floats, Floats, Floats]:
        grid, curve = self._fine
        return grid.times, curve.failed, np.zeros_like(grid.times)

    def _solve(self, grid: Grid) -> None:
        self._grid, self._curves = grid, dict[Part, Curve]()
        for part in self._parts:
            self._curves[part] = part.rule.curve(grid, [self._curves[p] for p in part.inputs])

    def _noise(self, part: Part) -> Floats:
        if isinstance(part.rule, Priority):
            return part.rule.noise(self._grid, [self._curves[p] for p in part.inputs])
        return np.zeros_like(self._grid.edges)

    def _estimate(self, figure: Callable[[Grid, Curve], float]) -> Estimate:
        value = figure(*self._fine)
        error = abs(value - figure(*self._coarse))
        return Estimate(value, error if error > _TOLERANCE * value else 0.0)


def _first_grid(parts: Sequence[Part], laws: Mapping[str, Life], hours: Sequence[float]) -> Grid:
    """From before any leaf is likely to fail until all have, with edges where hazards jump."""
    with np.errstate(over="ignore"):
        ages = np.ravel([law.age_at([1e-4, 700.0]) for law in laws.values()]).tolist()
    ages += [part.rule.horizon for part in parts if isinstance(part.rule, Markov)]
    ages = [age for age in (*ages, *hours) if 0 < age < math.inf] or [1.0]
    low, high = np.clip([min(ages) / 2, max(ages) * 2], _EARLIEST, _LATEST)
    jumps = {time for law in laws.values() if isinstance(law, Stepwise) for time in law.hours}
    count = min(math.ceil(math.log2(high / low)) + 1, 80)
    return Grid([*np.geomspace(low, high, count), *jumps, *hours])


def _rough(grid: Grid, curve: Curve, soonest: float, noise: Floats) -> NDArray[np.bool_]:
    """Relative to the chance itself, down to the smallest that anyone asks for."""
    asked = curve.failed[grid.index(soonest)]
    smallest = np.clip(asked, 1e-290, _SMALL_CHANCE) if asked else _SMALL_CHANCE
    side = grid.finer_side(curve)
    floor = np.where(grid.panels(curve.failed)[:, 0] < 0.5, smallest, _SMALL_CHANCE)
    allowed = _TOLERANCE * np.maximum(np.abs(side).max(axis=1), floor) + 10 * noise
    return np.asarray((grid.roughness(curve) > allowed) & (grid.edges[1:] > _EARLIEST))


def _rough_tail(grid: Grid, curve: Curve) -> NDArray[np.bool_]:
    """Late failures weigh in the variance by the square of their time."""
    if summary.may_never_fail(curve):
        return np.zeros(len(grid), np.bool_)
    scale = np.max(curve.surviving * grid.times**2)
    return np.asarray(grid.roughness(curve) * grid.edges[1:] ** 2 > _TOLERANCE * scale)


_MOST_IMPORTANCE_WORK = 2_000_000  # In nodes of a diagram.

_Path = tuple[Part, ...]


def birnbaum(
    parts: Sequence[Part], grid: Grid, curves: Mapping[Part, Curve], hours: float
) -> dict[str, Estimate]:
    """Leaves are left out once they would take too long."""
    at, slopes, found, work = grid.index(hours), {parts[-1]: 1.0}, {}, 0
    mission = Grid(grid.edges[grid.edges <= hours])
    for part in reversed(parts):
        if (slope := slopes.get(part)) is None:
            continue
        if isinstance(part.rule, Basic):
            found[part.rule.name] = Estimate(slope)
        elif isinstance(part.rule, Diagram):
            failed, surviving = ([curves[p][side][at] for p in part.inputs] for side in (0, 1))
            own = slope * part.rule.slopes(failed, surviving)
            slopes.update(zip(part.inputs, own.tolist(), strict=True))
        else:
            for leaf, law, path in _leaves_under(part):
                work += sum(step.rule.size for step in path)
                if work > _MOST_IMPORTANCE_WORK:
                    break
                if chance := chance_by(law, hours):
                    drop = _drop(leaf, path, mission, curves)
                    found[leaf] = Estimate(*(slope * figure / chance for figure in drop))
    return found


def _leaves_under(top: Part) -> Iterator[tuple[str, Life, _Path]]:
    """Each with the parts from its own up to `top`."""
    paths: list[_Path] = [(top,)]
    while paths:
        path = paths.pop()
        rule = path[0].rule
        if isinstance(rule, Basic):
            yield rule.name, rule.law, path
        elif isinstance(rule, Markov):
            yield from ((leaf, law, path) for leaf, law in rule.laws.items())
        paths += [(part, *path) for part in path[0].inputs]


def _drop(leaf: str, path: _Path, mission: Grid, curves: Mapping[Part, Curve]) -> Estimate:
    """By how much the last part's chance falls if the leaf cannot fail."""
    owner, times = path[0].rule, len(mission.times)
    try:
        rule: Rule = owner.without(leaf) if isinstance(owner, Markov) else Basic(leaf, NEVER)
    except TooLargeError:
        return UNKNOWN
    changed = {path[0]: rule.curve(mission, ())}
    for part in path[1:]:
        inputs = [changed.get(p) or Curve(*(c[:times] for c in curves[p])) for p in part.inputs]
        changed[part] = part.rule.curve(mission, inputs)
    before, after = float(curves[path[-1]].failed[times - 1]), float(changed[path[-1]].failed[-1])
    # The difference of two numerical figures is no sharper than they are.
    return Estimate(before - after, 1e-9 * max(before, after))
