from collections.abc import Mapping
from typing import Any

from driveward.plugin import Estimator, Findings, Metric, Snapshot
from driveward_plugins.estimators.replacement._settings import ReplacementSettings

REPLACE_BY = Metric(
    "driveward_drive_replace_by_timestamp_seconds",
    "The advised replacement time; absent where the advice is to run to failure.",
    ("drive",),
)
INTERVAL = Metric(
    "driveward_drive_replace_by_interval_timestamp_seconds",
    "The lower and upper end of that time's 95% range. The upper is absent where it may be never.",
    ("drive", "bound"),
)
CAUSE = Metric(
    "driveward_drive_replacement_info",
    "What sets that time: failed, condition, wear, service_life, age or held; always 1.",
    ("drive", "cause"),
)


class ReplacementEstimator(Estimator):
    """Its result is private to the built-in estimators."""

    settings: ReplacementSettings
    needs = ("risk", "wear")
    metrics = (REPLACE_BY, INTERVAL, CAUSE)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        from driveward_plugins.estimators.replacement._findings import advise

        return advise(snapshot, results["risk"], results["wear"], self.settings)
