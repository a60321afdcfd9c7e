from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from driveward.plugin import Estimator, Findings, Metric, Snapshot
from driveward_plugins.estimators.availability._settings import AvailabilitySettings

UNAVAILABILITY = Metric(
    "driveward_cluster_unavailability_ratio",
    "The long-run share of time that a cluster is down: lower, estimate and upper. The bounds "
    "include the doubt in fitted rates.",
    ("cluster", "bound"),
)
TARGET = Metric(
    "driveward_cluster_unavailability_target_ratio",
    "The most that the config allows, where it sets a target.",
    ("cluster",),
)
ESTIMATE_INFO = Metric(
    "driveward_cluster_estimate_info",
    "How a cluster was solved (exact, bracket, or none where it has no figure); always 1.",
    ("cluster", "method"),
)
MEAN_TIME = Metric(
    "driveward_cluster_mean_time_seconds",
    "Each mean time to failure or to repair behind that figure, by its key in the config.",
    ("cluster", "group", "key", "basis"),
)


class AvailabilityEstimator(Estimator):
    """Its result is private to the built-in estimators."""

    settings: AvailabilitySettings
    needs = ("risk",)
    metrics = (UNAVAILABILITY, TARGET, ESTIMATE_INFO, MEAN_TIME)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        if not self.settings.clusters:
            return Findings(tables={"clusters": []}, result=[])

        from driveward_plugins.estimators.availability._assessment import assess
        from driveward_plugins.estimators.availability._findings import publish
        from driveward_plugins.estimators.availability._fleet import Fleet
        from driveward_plugins.estimators.availability._table import cluster_row

        fleet = Fleet(snapshot, results["risk"])
        clusters = [assess(cluster, fleet) for cluster in self.settings.clusters]
        simulated = any(past.simulated for past in snapshot.lifetimes.values())
        rows = [cluster_row(cluster, simulated_fleet=simulated) for cluster in clusters]
        return replace(publish(clusters), tables={"clusters": rows})
