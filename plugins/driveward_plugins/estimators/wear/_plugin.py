from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from driveward.plugin import Findings, Metric, Snapshot
from driveward_plugins._steady import SteadyEstimator

WEAR_OUT = Metric(
    "driveward_drive_wear_out_timestamp_seconds",
    "When its rated endurance or its spare blocks run out: the estimate, and the lower and upper "
    "end of its 95% interval. Absent where there is no trend yet, or beyond 100 years.",
    ("drive", "bound"),
)


class WearEstimator(SteadyEstimator):
    """Its result is private to the built-in estimators."""

    metrics = (WEAR_OUT,)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        from driveward_plugins.estimators.wear._assessment import assess

        found, names = assess(snapshot), snapshot.drives.name
        dates: Any = found.result
        series = [WEAR_OUT.series(v, drive=names, bound=b) for b, v in dates._asdict().items()]
        return replace(found, series=series)
