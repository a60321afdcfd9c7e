"""Three intervals for the mean lifetime of a complete sample, and through it for the rate."""

import math
from typing import NamedTuple

from scipy.special import gammaincinv, stdtrit

from driveward_reliability.lifetime.laws import NormalScoreLaw
from driveward_reliability.lifetime.sample import Sample, SampleError


class Interval(NamedTuple):
    lower: float
    estimate: float
    upper: float

    def reciprocal(self) -> "Interval":
        """From a mean lifetime to a failure rate."""
        upper, estimate, lower = (1 / value if value > 0 else math.inf for value in self)
        return Interval(lower, estimate, upper)


def student_interval(
    mean: float, deviation: float, size: int, confidence: float = 0.95
) -> Interval:
    """`mean ± t·deviation/√size`, and not below zero."""
    margin = _margin(deviation, size, confidence)
    return Interval(max(0.0, mean - margin), mean, mean + margin)


def exponential_interval(mean: float, size: int, confidence: float = 0.95) -> Interval:
    """Exact for an exponential law, where `2·size·mean/true mean` is χ² with `2·size` degrees."""
    tail = (1 - confidence) / 2
    lower, upper = (size * mean / float(gammaincinv(size, share)) for share in (1 - tail, tail))
    return Interval(lower, mean, upper)


def johnson_interval(
    law: NormalScoreLaw, mean: float, score_deviation: float, size: int, confidence: float = 0.95
) -> Interval:
    """Student's margin around the mean's normal score, taken back to an age."""
    score, margin = float(law.score(mean)), _margin(score_deviation, size, confidence)
    lower, upper = law.age_of_score([score - margin, score + margin])
    return Interval(max(0.0, float(lower)), mean, float(upper))


def mean_intervals(
    sample: Sample, johnson: NormalScoreLaw | None = None, confidence: float = 0.95
) -> dict[str, Interval]:
    """Those of the three that the sample allows, by name."""
    if not sample.complete:
        raise SampleError("the mean of the failures is not the mean life while others survive")
    times, size = sample.exit, len(sample)
    mean = float(times.mean())
    intervals = {"exponential": exponential_interval(mean, size, confidence)}
    if times.min() < times.max():
        intervals["student"] = student_interval(mean, float(times.std(ddof=1)), size, confidence)
    if johnson:
        deviation = float(johnson.score(times).std(ddof=1))
        intervals["johnson"] = johnson_interval(johnson, mean, deviation, size, confidence)
    return intervals


def _margin(deviation: float, size: int, confidence: float) -> float:
    if size < 2:
        raise SampleError("an interval from the spread needs two lifetimes or more")
    return float(stdtrit(size - 1, (1 + confidence) / 2)) * deviation / math.sqrt(size)
