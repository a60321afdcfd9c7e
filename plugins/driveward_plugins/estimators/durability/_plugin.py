from collections.abc import Mapping
from typing import Any

from driveward.plugin import (
    AlertRule,
    ArrayLosses,
    Findings,
    Inhibitor,
    Metric,
    Snapshot,
    format_chance,
)
from driveward_plugins._alerts import Alerts
from driveward_plugins._forecasting.settings import DurabilitySettings
from driveward_plugins._steady import SteadyEstimator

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
CLUSTERED = Metric(
    "driveward_array_clustered_loss_probability",
    "A judgement: that chance if failures come in bursts, as they did among Alibaba's SSDs.",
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


class DurabilityEstimator(SteadyEstimator):
    """Its result is private to the built-in estimators."""

    settings: DurabilitySettings
    needs = ("risk",)
    metrics = (LOSS, INTERVAL, READ_ERRORS, CLUSTERED, REBUILD, LIMIT)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        from driveward_plugins.estimators.durability._assessment import assess

        found = assess(snapshot, results["risk"], self.settings)
        arrays, limit = found.layouts, self.settings.alert_percent / 100
        names = [each.name for each in arrays]
        bases = ["observed" if each.observed else "assumed" for each in arrays]
        series = [
            REBUILD.series(
                [each.rebuild_hours * 3600 for each in arrays], array=names, basis=bases
            ),
            LIMIT.series(limit, array=[each.name for each in arrays if each.has_parity]),
        ]
        for horizon, (lower, chance, upper) in found.within.items():
            series += [
                LOSS.series(chance, array=names, horizon=horizon),
                READ_ERRORS.series(found.read_errors[horizon], array=names, horizon=horizon),
                CLUSTERED.series(found.clustered[horizon], array=names, horizon=horizon),
                INTERVAL.series(lower, array=names, horizon=horizon, bound="lower"),
                INTERVAL.series(upper, array=names, horizon=horizon, bound="upper"),
            ]
        figures = [ArrayLosses(names, found.within, found.clustered)] if arrays else []
        return Findings(series=series, figures=figures, result=found)

    @AlertRule(
        "DrivewardArrayLossRisk",
        inhibited_by=[Inhibitor("DrivewardArrayDegraded", equal="array")],
        needs=["durability"],
    )
    def loss_risk(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        for at, each in enumerate(results["durability"].layouts):
            chance = results["durability"].within["30d"].estimate[at]
            if each.has_parity and chance > self.settings.alert_percent / 100:
                risk = f"a {format_chance(chance)} chance of losing data within 30 days"
                yield {"array": each.name}, f"{each.name} has {risk}."
