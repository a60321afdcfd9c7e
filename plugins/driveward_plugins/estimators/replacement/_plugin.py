from collections.abc import Mapping
from datetime import timedelta
from typing import Any, Self

from pydantic import Field, model_validator

from driveward.plugin import Duration, Estimator, EstimatorSettings, Findings, Metric, Snapshot

REPLACE_BY = Metric(
    "driveward_drive_replace_by_timestamp_seconds",
    "The advised replacement time; absent where the advice is to run to failure.",
    ("drive",),
)


class ReplacementSettings(EstimatorSettings):
    planned_cost: float = Field(1.0, gt=0)
    failure_cost: float | None = Field(None, gt=0)
    horizon: Duration = Field(timedelta(days=3652.5), le=timedelta(days=30 * 365.25))
    service_life: Duration | None = None
    notice: Duration = timedelta(days=14)

    @model_validator(mode="after")
    def _failure_costs_no_less(self) -> Self:
        if self.failure_cost is not None and self.failure_cost < self.planned_cost:
            raise ValueError("failure_cost includes the new drive, so make it planned_cost or more")
        return self


class ReplacementEstimator(Estimator):
    settings: ReplacementSettings
    needs = ("lifetime",)
    metrics = (REPLACE_BY,)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        from driveward_plugins.estimators.replacement._findings import advise

        return advise(snapshot, results["lifetime"], self.settings)
