"""An example plugin: each drive's chance of failing under warranty, and an alert before it ends."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Any

from driveward.plugin import (
    AlertRule,
    Column,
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
    notice: Duration = timedelta(days=30)

    @property
    def hours(self) -> float:
        return self.term / timedelta(hours=1)


class Warranty(Estimator):
    settings: WarrantySettings
    needs = ("lifetime",)
    metrics = (CLAIM,)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        drives, series, columns = snapshot.drives, [], []
        hours_left = self.settings.hours - drives.age_hours
        for model, curve in results["lifetime"].items():
            rows = (drives.model_key == model) & (drives.state == "active") & (hours_left > 0)
            chance = curve.failure_probability(drives.age_hours[rows], hours_left[rows]).estimate
            series.append(CLAIM.series(chance, drive=drives.name[rows]))
            columns.append(Column(drives.name[rows], chance, "claim", "Claim by age", "chance"))
        return Findings(series=series, figures=columns)

    @AlertRule("WarrantyEnding", runbook="Test the drive while it can still be returned.")
    def ending(
        self, snapshot: Snapshot, results: Mapping[str, Any]
    ) -> Iterator[tuple[dict[str, str], str]]:
        drives = snapshot.drives
        days_left = (self.settings.hours - drives.age_hours) / 24
        soon = (
            (drives.state == "active") & (days_left > 0) & (days_left < self.settings.notice.days)
        )
        for name, days in zip(drives.name[soon], days_left[soon], strict=True):
            yield {"drive": name}, f"The warranty of {name} ends in {days:.0f} days."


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
