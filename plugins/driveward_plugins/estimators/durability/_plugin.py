from collections.abc import Mapping
from datetime import timedelta
from typing import Any, Self

from pydantic import Field, model_validator

from driveward.plugin import Duration, Estimator, EstimatorSettings, Findings, Metric, Snapshot
from driveward_plugins._sections import check_names
from driveward_plugins.estimators.replacement._settings import Patterns

LOSS = Metric(
    "driveward_array_loss_probability",
    "Chance of data loss within 30d and within 365d, from its present state.",
    ("array", "horizon"),
)
INTERVAL = Metric(
    "driveward_array_loss_probability_interval",
    "The same with every member at the lower, or the upper, end of its risk's 95% interval.",
    ("array", "horizon", "bound"),
)
READ_ERRORS = Metric(
    "driveward_array_read_error_loss_probability",
    "The part of that chance in which only some sectors are lost, to a read error in a rebuild.",
    ("array", "horizon"),
)
REBUILD = Metric(
    "driveward_array_rebuild_seconds",
    "The rebuild time behind it, and whether that is observed or assumed.",
    ("array", "basis"),
)
LIMIT = Metric(
    "driveward_array_loss_limit_ratio",
    "The 30-day chance over which to alert. Absent for an array that never had redundancy.",
    ("array",),
)


class Group(Patterns):
    """Erasure coding or replication over the drives that match all of the patterns."""

    name: str
    data: int = Field(ge=1, le=1000)
    parity: int = Field(ge=0, le=8)
    stripes: int | None = Field(None, ge=1)
    rebuild_time: Duration | None = None
    replacement_time: Duration | None = None
    parallel: bool = True


class DurabilitySettings(EstimatorSettings):
    replacement_time: Duration = timedelta(days=2)
    rebuild_megabytes_per_second: float = Field(100.0, ge=0.01, le=1e6)
    read_errors_per_bit: float = Field(1e-16, ge=0, le=1e-9)
    alert_percent: float = Field(1.0, gt=0, le=100)
    groups: tuple[Group, ...] = ()

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        check_names((group.name for group in self.groups), "groups")
        return self


class DurabilityEstimator(Estimator):
    """Its result is private to the built-in estimators."""

    settings: DurabilitySettings
    needs = ("risk",)
    metrics = (LOSS, INTERVAL, READ_ERRORS, REBUILD, LIMIT)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        from driveward_plugins.estimators.durability._findings import assess

        return assess(snapshot, results["risk"], self.settings)
