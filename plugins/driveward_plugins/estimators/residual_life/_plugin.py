from collections.abc import Mapping
from typing import Any

from pydantic import Field

from driveward.plugin import Estimator, EstimatorSettings, Findings, Metric, Snapshot

RESIDUAL_LIFE = Metric(
    "driveward_drive_residual_life_seconds",
    "The further power-on time that gamma percent of drives like it outlast: the estimate, and the "
    "lower and upper end of its 95% interval. It ends where an SSD wears out, and is 0 for a "
    "drive that has failed.",
    ("drive", "bound"),
)

GUARANTEE = Metric(
    "driveward_drive_residual_life_guarantee_seconds",
    "Lower and upper bounds on the same time from the moments of the fleet's own record, which "
    "assume no law. Absent where the record gives none, and for a drive with defects.",
    ("drive", "bound"),
)


class ResidualLifeSettings(EstimatorSettings):
    gamma_percent: float = Field(90.0, ge=1, le=99.9)
    moments: int = Field(2, ge=1, le=8)
    confidence_percent: float = Field(95.0, ge=50, le=99.9)


class ResidualLifeEstimator(Estimator):
    settings: ResidualLifeSettings
    needs = ("risk", "wear")
    metrics = (RESIDUAL_LIFE, GUARANTEE)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        from driveward_plugins.estimators.residual_life._findings import assess

        return assess(snapshot, results["risk"], results["wear"], self.settings, self.checkpoint)
