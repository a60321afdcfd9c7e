from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from driveward.plugin import Findings, Metric, Snapshot
from driveward_plugins._steady import SteadyEstimator
from driveward_plugins.estimators.residual_life._settings import ResidualLifeSettings

RESIDUAL_LIFE = Metric(
    "driveward_drive_residual_life_seconds",
    "The further power-on time that gamma percent of drives like it outlast: the estimate, and the "
    "lower and upper end of its 95% interval. It ends where an SSD wears out, and is 0 for a "
    "drive that has failed.",
    ("drive", "bound"),
)

GUARANTEE = Metric(
    "driveward_drive_residual_life_guarantee_seconds",
    "Lower and upper bounds on the same time from the moments of the fleet's own record, which "
    "assume no law. Absent where the record gives none, and for a drive with defects.",
    ("drive", "bound"),
)


class ResidualLifeEstimator(SteadyEstimator):
    settings: ResidualLifeSettings
    needs = ("risk", "wear")
    metrics = (RESIDUAL_LIFE, GUARANTEE)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        from driveward_plugins.estimators.residual_life._assessment import assess

        inputs = (results["risk"], results["wear"], self.settings, self.checkpoint)
        lives, guarantees, found = assess(snapshot, *inputs)
        series = [
            metric.series(seconds, drive=each.drive, bound=bound)
            for metric, figures in ((RESIDUAL_LIFE, lives), (GUARANTEE, guarantees))
            for each in figures
            for bound, seconds in zip(("lower", "estimate", "upper"), each.seconds, strict=True)
        ]
        return replace(found, series=series)
