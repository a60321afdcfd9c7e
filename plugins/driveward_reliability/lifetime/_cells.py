"""A sample counted into narrow cells of age, in each of which the hazard is taken as constant."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from driveward_reliability._columns import Floats
from driveward_reliability.lifetime.laws import Law
from driveward_reliability.lifetime.sample import Sample

_CELLS = 192
_GROWTH = 1.05
_OUTER_SHARE = 0.02
_OUTER_FAILURES = 5


@dataclass(frozen=True, eq=False)
class Cells:
    edges: Floats
    failures: Floats
    exposure: Floats

    @classmethod
    def of(cls, sample: Sample, *, reach: float = 0.0) -> "Cells":
        """Narrower toward age 0. Past the data, empty cells grow until they pass `reach`."""
        oldest = float(sample.exit.max()) if len(sample) else reach / 40
        inside = oldest * np.linspace(0, 1, _CELLS + 1) ** 1.5
        beyond = int(np.ceil(np.log(max(reach / oldest, 1.0)) / np.log(_GROWTH))) + (reach > 0)
        edges = np.concatenate([inside, oldest * _GROWTH ** np.arange(1, beyond + 1)])
        return cls(edges, *sample.tabulate(edges))

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.edges)

    @cached_property
    def middles(self) -> Floats:
        return self.edges[:-1] + self.widths / 2

    @cached_property
    def supported(self) -> slice:
        """The cells that are left when the thin ends of both exposure and failures are cut off."""
        if not self.exposure.any():
            return slice(0, _CELLS)
        ranges = [_inner(self.exposure, _OUTER_SHARE * self.exposure.sum())]
        outer = max(_OUTER_FAILURES, _OUTER_SHARE * self.failures.sum())
        if self.failures.sum() > 2 * outer:
            ranges.append(_inner(self.failures, outer))
        return slice(min(first for first, _ in ranges), max(last for _, last in ranges) + 1)

    def hazard(self, law: Law, within: slice) -> Floats:
        edges = self.edges[within.start : within.stop + 1]
        # A bounded law ends just past the last exit, so all that is asked for here is finite.
        return np.maximum(np.diff(law.cumulative_hazard(edges)), 0.0) / np.diff(edges)

    def sensitivity(self, law: Law, within: slice, *, floor: float) -> Floats:
        """How the logarithm of `hazard + floor` moves with each parameter: a column for each."""
        columns = []
        for name, value in law.parameters.items():
            size = {"location": self.edges[within.stop], "gamma": 1.0}.get(name, abs(value))
            up, down = (
                np.log(self.hazard(replace(law, **{name: value + step * size}), within) + floor)
                for step in (1e-7, -1e-7)
            )
            columns.append((up - down) / 2e-7)
        return np.column_stack(columns)

    def groups(self, expected: Floats, count: int) -> Floats:
        """Runs of cells with about equal `expected` failures: a column of 0 and 1 for each."""
        share = (np.cumsum(expected) - expected / 2) / expected.sum()
        group = np.minimum((share * count).astype(int), count - 1)
        return np.asarray(np.equal.outer(group, np.unique(group[expected > 0])), dtype=np.float64)


def _inner(amounts: Floats, outer: float) -> tuple[int, int]:
    total = np.cumsum(amounts)
    first = np.searchsorted(total, outer)
    return int(first), int(np.searchsorted(total, total[-1] - outer, side="right"))
