"""An example plugin: each drive's chance of failing while it is still under warranty."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from driveward.plugin import (
    Context,
    Duration,
    Estimator,
    EstimatorSettings,
    Findings,
    Metric,
    Snapshot,
    command,
)

CLAIM = Metric(
    "warranty_claim_probability", "Chance of failure before the warranty ends.", ("drive",)
)


class WarrantySettings(EstimatorSettings):
    term: Duration = timedelta(days=5 * 365)

    @property
    def hours(self) -> float:
        return self.term / timedelta(hours=1)


class Warranty(Estimator):
    settings: WarrantySettings
    needs = ("lifetime",)
    metrics = (CLAIM,)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        drives, series = snapshot.drives, []
        hours_left = self.settings.hours - drives.age_hours
        for model, curve in results["lifetime"].items():
            rows = (drives.model_key == model) & (drives.state == "active") & (hours_left > 0)
            chance = curve.failure_probability(drives.age_hours[rows], hours_left[rows])
            series.append(CLAIM.series(chance.estimate, drive=drives.name[rows]))
        return Findings(series=series)


@command()
def warranty(context: Context) -> None:
    """Count each model's failures within the warranty."""
    hours = context.settings("warranty", WarrantySettings).hours
    claims = {
        model: int((past.failed & (past.exit_hours <= hours)).sum())
        for model, past in context.snapshot().lifetimes.items()
    }
    if context.json:
        for model, count in claims.items():
            context.emit({"model": model, "claims": count})
    else:
        context.table(["MODEL", ">CLAIMS"], [(model, str(n)) for model, n in claims.items()])
