from collections.abc import Mapping
from typing import Any

from driveward.plugin import Findings, Metric, Snapshot
from driveward_plugins._forecasting.settings import LifetimeSettings
from driveward_plugins._steady import SteadyEstimator

MODEL_INFO = Metric(
    "driveward_model_info",
    "The basis of a model's life curve, and the law with the most weight in it; always 1.",
    ("model_key", "basis", "family"),
)
MODEL_FAILURES = Metric(
    "driveward_model_failures", "The fleet's own failures behind that curve.", ("model_key",)
)
MODEL_SERVICE = Metric(
    "driveward_model_service_seconds", "The fleet's own power-on time behind it.", ("model_key",)
)


class LifetimeEstimator(SteadyEstimator):
    """Its result is a `LifeCurve` for each model key in the snapshot."""

    settings: LifetimeSettings
    metrics = (MODEL_INFO, MODEL_FAILURES, MODEL_SERVICE)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        from driveward_plugins.estimators.lifetime._curves import fit_curves, model_rows

        curves, checkpoint = fit_curves(snapshot, self.settings, self.checkpoint)
        series = []
        for model, curve in curves.items():
            series += [
                MODEL_INFO.series(1, model_key=model, basis=curve.basis, family=curve.family),
                MODEL_FAILURES.series(curve.failures, model_key=model),
                MODEL_SERVICE.series(curve.exposure_hours * 3600, model_key=model),
            ]
        return Findings(
            series=series,
            tables={"models": model_rows(snapshot, curves)},
            checkpoint=checkpoint,
            result=curves,
        )
