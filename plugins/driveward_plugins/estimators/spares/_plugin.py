from collections.abc import Mapping
from typing import Any

from driveward.plugin import Findings, Metric, Snapshot
from driveward_plugins._steady import SteadyEstimator
from driveward_plugins.estimators.spares._settings import HORIZON_DAYS, SparesSettings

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


class SparesEstimator(SteadyEstimator):
    """Its result is private to the built-in estimators."""

    settings: SparesSettings
    needs = ("risk", "replacement")
    wants = ("durability", "policy")
    metrics = (FAILURES, PLANNED, NEEDED, ON_HAND)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        from driveward_plugins.estimators.spares._demand import forecast_demand
        from driveward_plugins.estimators.spares._plan import replacement_rows, spare_rows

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
                snapshot, calendar, results["durability"].layouts, units
            )
        return Findings(series=series, tables=tables, result=(calendar, demands))
