from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from driveward.plugin import AlertRule, Findings, Inhibitor, Metric, Snapshot
from driveward_plugins._alerts import FAILING, Alerts, drive_labels
from driveward_plugins._forecasting.settings import ReplacementSettings
from driveward_plugins._steady import SteadyEstimator
from driveward_plugins._wording import date

REPLACE_BY = Metric(
    "driveward_drive_replace_by_timestamp_seconds",
    "The advised replacement time; absent where the advice is to run to failure.",
    ("drive",),
)
INTERVAL = Metric(
    "driveward_drive_replace_by_interval_timestamp_seconds",
    "The lower and upper end of that time's 95% range. The upper is absent where it may be never.",
    ("drive", "bound"),
)
CAUSE = Metric(
    "driveward_drive_replacement_info",
    "What sets that time: failed, vanished, condition, wear, service_life, age or held; always 1.",
    ("drive", "cause"),
)


class ReplacementEstimator(SteadyEstimator):
    """Its result is private to the built-in estimators."""

    settings: ReplacementSettings
    needs = ("risk", "wear")
    metrics = (REPLACE_BY, INTERVAL, CAUSE)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        from driveward_plugins.estimators.replacement._assessment import advise

        found = advise(snapshot, results["risk"], results["wear"], self.settings)
        calendar: Any = found.result
        names, advice = snapshot.drives.name, calendar.advice
        series = [
            REPLACE_BY.series(advice.date, drive=names),
            INTERVAL.series(advice.lower, drive=names, bound="lower"),
            INTERVAL.series(advice.upper, drive=names, bound="upper"),
            CAUSE.series(1, drive=names[list(calendar.why)], cause=calendar.causes),
        ]
        return replace(found, series=series)

    @AlertRule(
        "DrivewardReplacementDue",
        inhibited_by=[FAILING, Inhibitor("DrivewardReplacementOverdue", equal="drive")],
        needs=["replacement"],
    )
    def due(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Alerts:
        drives, dates = snapshot.drives, results["replacement"].advice.date
        for row, why in results["replacement"].why.items():
            if dates[row] <= snapshot.time + self.settings.notice.total_seconds():
                what = f"{drives.name[row]} on {drives.host[row]} by {date(dates[row])}"
                yield drive_labels(drives, row), f"Replace {what}. {why}"
