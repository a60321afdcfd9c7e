import csv
import math
from functools import cache

import pytest

from driveward_reliability.fault_tree.galileo import parse
from driveward_reliability.fault_tree.solution import Solution

approx = pytest.approx

# Storm's symmetry reduction spoils the two ftpp rows of expected.csv. These are its figures with
# that switched off, whose mean the last test derives again.
# Of the third, Storm warns that it never activates the spare gate. It is the same system as
# fdep7.dft: `a or (c before d) or (d, then e)`, with the rates 1, 1, 2 and 5,
# which survives with the chance `exp(-3t) + exp(-4t) - exp(-6t)`.
CORRECTED = {
    "dftcalc/ftpp4.dft": (0.11247065503216173, 4595.033384480146),
    "dftcalc/ftpp_standard.dft": (0.11247065503216173, 4.595033384480146),
    "storm/spare_contains_spare.dft": (1 - math.exp(-1.5) - math.exp(-2) + math.exp(-3), 5 / 12),
}


@pytest.mark.slow
def test_public_trees_agree_with_storm(data):
    rows = list(csv.DictReader((data / "fault-trees/expected.csv").read_text().splitlines()))
    assert len(rows) == 56
    for row in rows:
        file, at = row["file"], float(row["t"])
        text = (data / "fault-trees" / file).read_text()
        solution = Solution(parse(text), at, runs=50_000)
        truths = CORRECTED.get(file, (float(row["unreliability"]), float(row["mttf"])))
        for found, truth in zip((solution.unreliability(at), solution.mean), truths, strict=True):
            assert found.value == approx(truth, rel=1e-9, abs=found.error), file
            assert (found.error > 0) <= (solution.method == "simulated"), file


def test_the_corrected_mean_of_the_parallel_processor():
    """Four triads, each with a cold spare (3). A network element fails one unit of every triad."""

    def lose(triad, unit):
        working, spare = triad
        return (working - {unit}) | ({3} if spare and unit in working else set()), (
            spare and unit != 3 and unit not in working
        )

    @cache
    def mean(triads, elements):
        if any(len(working) < 2 for working, _ in triads):
            return 0
        moves = [(17e-6, [lose(t, unit) for t in triads], elements - {unit}) for unit in elements]
        moves += [
            (110e-6, [*triads[:at], lose(triad, unit), *triads[at + 1 :]], elements)
            for at, triad in enumerate(triads)
            for unit in triad[0]
        ]
        later = sum(rate * mean(tuple(sorted(to, key=hash)), left) for rate, to, left in moves)
        return (1 + later) / sum(rate for rate, _, _ in moves)

    new = ((frozenset(range(3)), True),) * 4
    assert mean(new, frozenset(range(4))) == approx(CORRECTED["dftcalc/ftpp4.dft"][1])
