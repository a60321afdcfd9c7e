from collections.abc import Mapping
from typing import Any

from driveward.plugin import AlertRule, Findings, Metric, Snapshot
from driveward_plugins._alerts import Alerts
from driveward_plugins._steady import SteadyEstimator
from driveward_plugins._wording import date
from driveward_plugins.estimators.policy._settings import PolicySettings

REPLACE_BY = Metric(
    "driveward_unit_replace_by_timestamp_seconds",
    "When a unit that can be repaired reaches its rule's age, or reached its rule's failure.",
    ("unit",),
)
FAILURES = Metric("driveward_unit_failures", "Its failures since it was new.", ("unit",))
REPLACE_AT_FAILURE = Metric(
    "driveward_unit_replace_at_failure", "The failure at which to replace it.", ("unit",)
)
AGEING = Metric(
    "driveward_unit_ageing_ratio",
    "By what factor each repair shortens its next working time, and whether that is fitted or "
    "configured.",
    ("unit", "basis"),
)


class PolicyEstimator(SteadyEstimator):
    """Its result is private to the built-in estimators."""

    settings: PolicySettings
    metrics = (REPLACE_BY, FAILURES, REPLACE_AT_FAILURE, AGEING)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        if not self.settings.groups:
            return Findings(result=[])

        from driveward_plugins.estimators.policy._assessment import advise

        units, series = list(advise(snapshot, self.settings)), []
        for unit in units:
            series += [
                REPLACE_BY.series(unit.date, unit=unit.name),
                FAILURES.series(unit.failures, unit=unit.name),
                REPLACE_AT_FAILURE.series(unit.replace_at_failure, unit=unit.name),
                AGEING.series(unit.ageing, unit=unit.name, basis=unit.ageing_basis),
            ]
        return Findings(series=series, result=units)

    @AlertRule("DrivewardUnitReplacementDue", needs=["policy"])
    def due(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        for unit in results["policy"]:
            if unit.date <= snapshot.time + self.settings.notice.total_seconds():
                yield {"unit": unit.name}, f"Replace {unit.name} by {date(unit.date)}. {unit.why}"
