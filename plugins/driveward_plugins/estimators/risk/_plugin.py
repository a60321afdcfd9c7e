from collections.abc import Mapping
from typing import Any

from driveward.plugin import Estimator, Findings, Metric, Snapshot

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


class RiskEstimator(Estimator):
    """Its result is private to the built-in estimators."""

    needs = ("lifetime",)
    metrics = (PROBABILITY, INTERVAL, ESTIMATE_INFO, JUDGEMENT)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        from driveward_plugins.estimators.risk._findings import assess

        return assess(snapshot, results["lifetime"])
