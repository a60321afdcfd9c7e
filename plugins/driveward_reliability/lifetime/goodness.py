"""Tests of whether a law that was fitted to a sample describes it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, chdtri

from driveward_reliability._columns import Floats
from driveward_reliability.lifetime._cells import Cells
from driveward_reliability.lifetime.laws import Law
from driveward_reliability.lifetime.sample import Sample, SampleError

_LEAST_EXPECTED = 5


@dataclass(frozen=True)
class ChiSquare:
    statistic: float
    degrees_of_freedom: int

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.degrees_of_freedom, self.statistic))

    def critical_value(self, confidence: float = 0.95) -> float:
        """The statistic above which the law is rejected."""
        return float(chdtri(self.degrees_of_freedom, 1 - confidence))


def pearson_test(law: Law, sample: Sample) -> ChiSquare:
    """Pearson's χ² over equally likely classes, less a degree of freedom for each parameter."""
    if not sample.complete:
        raise SampleError("Pearson's test does not hold under censoring or late entry")
    classes = _class_count(sample, least=len(law.parameters) + 2)
    edges = law.quantile(np.arange(1, classes) / classes)
    observed = np.bincount(np.searchsorted(edges, sample.exit), minlength=classes)
    expected = len(sample) / classes
    statistic = float(((observed - expected) ** 2).sum() / expected)
    return ChiSquare(statistic, classes - 1 - len(law.parameters))


def hazard_test(law: Law, sample: Sample) -> ChiSquare:
    """A χ² test that holds under censoring and late entry, of the kind of Hjort (1990).

    Ages are grouped so that the law expects equal numbers of failures, given who was at risk. It
    is the score test for a factor on each group's hazard, with the part that the law's own
    parameters could explain taken out.
    """
    count = _class_count(sample, least=len(law.parameters) + 1)
    cells = Cells.of(sample)
    everywhere = slice(0, len(cells.widths))
    floor = 1e-3 * sample.failures / sample.exposure  # Keeps cells outside the support finite.
    expected = (cells.hazard(law, everywhere) + floor) * cells.exposure
    watched = expected > 0
    root = np.sqrt(expected[watched])
    residuals = (cells.failures - expected)[watched] / root

    explained = _basis(
        root[:, None] * cells.sensitivity(law, everywhere, floor=floor)[watched], 1e-6
    )
    tested = _basis(root[:, None] * cells.groups(expected, count)[watched], 1e-6)
    # A direction that the parameters all but cover would be tested on a few cells at its edges.
    directions = _basis(tested - explained @ (explained.T @ tested), 0.5)
    if not directions.size:
        raise SampleError("the failures are at too few different ages for a test")
    return ChiSquare(float(((residuals @ directions) ** 2).sum()), directions.shape[1])


def _class_count(sample: Sample, *, least: int) -> int:
    count = min(round(2 * sample.failures**0.4), sample.failures // _LEAST_EXPECTED, 20)
    if count < least:
        raise SampleError(f"a test of this law needs {least * _LEAST_EXPECTED} failures")
    return int(count)


def _basis(columns: Floats, tolerance: float) -> Floats:
    """Orthonormal columns for the directions with more than `tolerance` of the top strength."""
    directions, strengths, _ = np.linalg.svd(columns, full_matrices=False)
    kept: Floats = directions[:, strengths > max(tolerance * strengths[0], 1e-9)]
    return kept
