"""Birnbaum's importance of each leaf of a planned tree.

The top's chance is linear in each independent part. Through static parts one pass from the top
gives every slope. Under a dynamic part the time of a failure matters too, so that part is solved
again for each leaf, with that leaf unable to fail.
"""

from collections.abc import Iterator, Mapping, Sequence

from driveward_reliability.fault_tree._diagram import Diagram
from driveward_reliability.fault_tree._figures import UNKNOWN, Estimate
from driveward_reliability.fault_tree._grid import Curve, Grid
from driveward_reliability.fault_tree._laws import NEVER, Life, chance_by
from driveward_reliability.fault_tree._plan import Basic, Markov, Part, Rule
from driveward_reliability.fault_tree._tree import TooLargeError

_MOST_WORK = 2_000_000  # In nodes of a diagram.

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
                if work > _MOST_WORK:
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
