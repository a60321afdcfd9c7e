from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from pydantic import Field

from driveward.plugin import Duration, Estimator, EstimatorSettings, Findings, Metric, Snapshot

NEW_DEFECTS = Metric(
    "driveward_drive_new_defects",
    "By how much its counters of damage have grown within growth_window, beyond what was "
    "acknowledged. A lone pending sector does not count.",
    ("drive",),
)
WEAR_ACCEPTED = Metric(
    "driveward_drive_wear_acknowledged_ratio",
    "The share of its rated endurance that was used when it was last acknowledged.",
    ("drive",),
)


class AlertsSettings(EstimatorSettings):
    overdue_after: Duration = timedelta(days=7)
    new_defects: int = Field(1, ge=1)
    growth_window: Duration = Field(timedelta(days=7), ge=timedelta(hours=2))
    wear_percent: float = Field(90.0, gt=0)
    hot_hdd_celsius: float = Field(60.0, gt=0)
    hot_flash_celsius: float = Field(70.0, gt=0)


class AlertsEstimator(Estimator):
    """It says what holds now. How long that must last to be told is the daemon's concern."""

    settings: AlertsSettings
    needs = ("spares",)
    metrics = (NEW_DEFECTS, WEAR_ACCEPTED)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        from driveward_plugins.estimators.alerts._findings import assess

        calendar, demands = results["spares"]
        return assess(snapshot, calendar.advice.date, demands, self.settings)
