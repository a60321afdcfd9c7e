from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from driveward.plugin import Findings, Metric, Series, Snapshot
from driveward_plugins._steady import SteadyEstimator

PROBABILITY = Metric(
    "driveward_drive_failure_probability",
    "Chance of failure within 30d and within 365d; 1 for a drive that has failed.",
    ("drive", "horizon"),
)
INTERVAL = Metric(
    "driveward_drive_failure_probability_interval",
    "The lower and upper end of that chance's 95% interval.",
    ("drive", "horizon", "bound"),
)
ESTIMATE_INFO = Metric(
    "driveward_drive_estimate_info",
    "The model and basis behind a drive's estimates, whether its next year lies outside the "
    "fleet's data, and how its counters are weighed (trained, untrained or none); always 1.",
    ("drive", "model_key", "basis", "extrapolated", "condition"),
)
JUDGEMENT = Metric(
    "driveward_drive_estimate_is_judgement",
    "1 for a drive whose risk is a judgement, since there is no data on drives of its kind.",
    ("drive",),
)


class RiskEstimator(SteadyEstimator):
    """Its result is private to the built-in estimators."""

    needs = ("lifetime",)
    metrics = (PROBABILITY, INTERVAL, ESTIMATE_INFO, JUDGEMENT)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        from driveward_plugins.estimators.risk._assessment import assess

        found = assess(snapshot, results["lifetime"])
        return replace(found, series=[each for risks in found.figures for each in _series(risks)])


def _series(risks: Any) -> Iterator[Series]:
    for horizon, (lower, chance, upper) in risks.within.items():
        yield PROBABILITY.series(chance, drive=risks.drive, horizon=horizon)
        yield INTERVAL.series(lower, drive=risks.drive, horizon=horizon, bound="lower")
        yield INTERVAL.series(upper, drive=risks.drive, horizon=horizon, bound="upper")
    if risks.basis:  # A drive that has failed needs no estimate.
        labels = {name: getattr(risks, name) for name in ESTIMATE_INFO.labels}
        yield ESTIMATE_INFO.series(1, **labels)
        yield JUDGEMENT.series(1, drive=risks.drive[risks.judgement])
