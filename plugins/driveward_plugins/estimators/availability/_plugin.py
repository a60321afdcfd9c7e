from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from driveward.plugin import AlertRule, Findings, Metric, Series, Snapshot
from driveward_plugins._alerts import Alerts
from driveward_plugins._steady import SteadyEstimator
from driveward_plugins.estimators.availability._settings import AvailabilitySettings

if TYPE_CHECKING:
    from driveward_plugins.estimators.availability._assessment import Solved, Unsolved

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


class AvailabilityEstimator(SteadyEstimator):
    """Its result is private to the built-in estimators."""

    settings: AvailabilitySettings
    needs = ("risk",)
    metrics = (UNAVAILABILITY, TARGET, ESTIMATE_INFO, MEAN_TIME)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        if not self.settings.clusters:
            return Findings(tables={"clusters": []}, result=[])

        from driveward_plugins.estimators.availability._assessment import assess, cluster_row
        from driveward_plugins.estimators.availability._fleet import Fleet

        fleet = Fleet(snapshot, results["risk"])
        clusters = [assess(cluster, fleet) for cluster in self.settings.clusters]
        simulated = any(past.simulated for past in snapshot.lifetimes.values())
        rows = [cluster_row(cluster, simulated_fleet=simulated) for cluster in clusters]
        series = [each for cluster in clusters for each in _series(cluster)]
        return Findings(series=series, tables={"clusters": rows}, result=clusters)

    @AlertRule("DrivewardAvailabilityBelowTarget", needs=["availability"])
    def below_target(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        for each in results["availability"]:
            if summary := each.shortfall:
                yield {"cluster": each.settings.name}, summary


def _series(found: "Solved | Unsolved") -> Iterator[Series]:
    from driveward_plugins.estimators.availability._assessment import Unsolved

    name = found.settings.name
    if found.settings.target is not None:
        yield TARGET.series(found.settings.target, cluster=name)
    if isinstance(found, Unsolved):
        yield ESTIMATE_INFO.series(1, cluster=name, method="none")
        return
    yield ESTIMATE_INFO.series(1, cluster=name, method=found.method)
    yield UNAVAILABILITY.series(
        [found.bounds.lower, found.bracket.estimate, found.bounds.upper],
        cluster=name,
        bound=["lower", "estimate", "upper"],
    )
    for number, times in enumerate(found.times, 1):
        for key, time in times.items():
            yield MEAN_TIME.series(
                time.hours * 3600, cluster=name, group=str(number), key=key, basis=time.basis
            )
