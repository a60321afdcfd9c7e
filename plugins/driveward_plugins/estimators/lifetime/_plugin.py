from collections.abc import Mapping
from datetime import timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any

from driveward.plugin import AlertRule, Findings, Metric, PluginError, Snapshot
from driveward_plugins._alerts import Alerts
from driveward_plugins._forecasting.settings import LifetimeSettings
from driveward_plugins._steady import SteadyEstimator
from driveward_plugins._wording import date

if TYPE_CHECKING:
    from driveward_plugins._forecasting.hub_rates import HubRates

_OLD_AFTER = timedelta(days=30)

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

        curves, checkpoint = fit_curves(snapshot, self.settings, self.checkpoint, self._hub[0])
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

    @AlertRule("DrivewardHubRatesUnusable", lasts=timedelta(hours=1))
    def hub_rates_unusable(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        (hub, fault), file = self._hub, self.settings.hub_rates_file
        if fault:
            yield {}, f"This host goes by its own record, and not by {file}: {fault}."
        elif hub and hub.fitted_at and snapshot.time - hub.fitted_at > _OLD_AFTER.total_seconds():
            yield (
                {},
                f"The hub's rates in {file} have not been renewed since {date(hub.fitted_at)}.",
            )

    @cached_property
    def _hub(self) -> "tuple[HubRates | None, str]":
        """Or else the fault. It is read here, so that a bad download never stops the daemon."""
        from driveward_plugins._forecasting.hub_rates import HubRates

        try:
            file = self.settings.hub_rates_file
            return HubRates(file) if file else None, ""
        except PluginError as error:
            return None, str(error)
