"""The series and alerts of the configured clusters."""

import math
from collections.abc import Iterator, Sequence

from driveward.plugin import Alert, Findings, Series
from driveward_plugins.estimators.availability import _wording as wording
from driveward_plugins.estimators.availability._assessment import Solved, Unsolved
from driveward_plugins.estimators.availability._plugin import (
    ESTIMATE_INFO,
    MEAN_TIME,
    TARGET,
    UNAVAILABILITY,
)


def publish(clusters: Sequence[Solved | Unsolved]) -> Findings:
    return Findings(
        series=[series for cluster in clusters for series in _series(cluster)],
        alerts=[
            _alert(cluster, target)
            for cluster in clusters
            if isinstance(cluster, Solved)
            and cluster.misses_target
            and (target := cluster.settings.target)
        ],
        result=clusters,
    )


def _series(found: Solved | Unsolved) -> Iterator[Series]:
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


def _alert(found: Solved, target: float) -> Alert:
    expected, estimate = wording.downtime_range(found.bounds), found.bracket.estimate
    if not math.isnan(estimate) and wording.downtime(estimate) != expected:
        expected = f"{wording.downtime(estimate)} ({expected})"
    return Alert(
        name="DrivewardAvailabilityBelowTarget",
        severity="warning",
        labels={"cluster": found.settings.name},
        summary=f"Expect {found.settings.name} to be down {expected} a year; its target allows "
        f"{wording.downtime(target)}. `driveward availability` shows what would help.",
    )
