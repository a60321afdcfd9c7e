from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from pydantic import Field, NonNegativeInt

from driveward.plugin import Duration, Estimator, EstimatorSettings, Findings, Metric, Snapshot

HORIZON_DAYS = (30, 90, 365)

FAILURES = Metric(
    "driveward_model_expected_failures",
    "Failures to expect in the slots of this model within 30d, 90d and 365d, under the advice.",
    ("model_key", "horizon"),
)
PLANNED = Metric(
    "driveward_model_planned_replacements",
    "Replacements to expect in that time on advice, or of drives that have failed already.",
    ("model_key", "horizon"),
)
NEEDED = Metric(
    "driveward_model_spares_needed",
    "The stock that covers both for the lead time, at the service level.",
    ("model_key",),
)
ON_HAND = Metric(
    "driveward_model_spares_on_hand", "The stock, where the config gives it.", ("model_key",)
)


class SparesSettings(EstimatorSettings):
    lead_time: Duration = Field(timedelta(days=30), le=timedelta(days=365.25))
    service_level_percent: float = Field(95.0, ge=50, le=99.99)
    on_hand: dict[str, NonNegativeInt] = Field(default_factory=dict)


class SparesEstimator(Estimator):
    """Its result is private to the built-in estimators."""

    settings: SparesSettings
    needs = ("risk", "replacement")
    wants = ("durability", "policy")
    metrics = (FAILURES, PLANNED, NEEDED, ON_HAND)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        from driveward_plugins.estimators.spares._demand import forecast_demand
        from driveward_plugins.estimators.spares._tables import replacement_rows, spare_rows

        calendar = results["replacement"]
        demands = forecast_demand(snapshot, results["risk"], calendar.advice, self.settings)
        series = []
        for each in demands:
            horizons = [f"{days}d" for days in HORIZON_DAYS]
            series += [
                FAILURES.series(each.failures, model_key=each.model, horizon=horizons),
                PLANNED.series(each.planned, model_key=each.model, horizon=horizons),
                NEEDED.series(each.needed, model_key=each.model),
            ]
            if each.on_hand is not None:
                series.append(ON_HAND.series(each.on_hand, model_key=each.model))
        tables = {"spares": spare_rows(snapshot, demands, self.settings)}
        # Without the layouts, a calendar could have two members of an array out at once.
        if "durability" in results:
            units = results.get("policy") or ()
            tables["replacements"] = replacement_rows(
                snapshot, calendar, results["durability"], units
            )
        return Findings(series=series, tables=tables, result=(calendar, demands))
