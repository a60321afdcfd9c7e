"""One date for each drive: the earliest of its failure, the cost rule and its service life."""

from collections.abc import Mapping
from datetime import UTC, datetime

import numpy as np

from driveward.plugin import Alert, Drives, DriveState, Findings, Snapshot
from driveward_plugins.estimators.lifetime import _wording as wording
from driveward_plugins.estimators.lifetime._cohorts import Rows, cohorts, in_service, in_state
from driveward_plugins.estimators.lifetime.curve import LifeCurve
from driveward_plugins.estimators.lifetime.reference import HOURS_A_YEAR
from driveward_plugins.estimators.lifetime.sample import Floats
from driveward_plugins.estimators.replacement._plugin import REPLACE_BY, ReplacementSettings
from driveward_plugins.estimators.replacement._rule import replacement_ages

_DAY = 86400.0
_RUN_TO_FAILURE = "Run it to failure: no earlier replacement pays within the planning horizon."


def advise(
    snapshot: Snapshot, curves: Mapping[str, LifeCurve], settings: ReplacementSettings
) -> Findings:
    drives, now = snapshot.drives, snapshot.time
    due, why = np.full(len(drives), np.inf), np.full(len(drives), "", dtype=object)
    limit = settings.service_life.total_seconds() / 3600 if settings.service_life else np.inf

    # An unreadable drive goes on ageing, so its date stands.
    present = in_service(drives) | in_state(drives, DriveState.UNREADABLE)
    for _, curve, rows in cohorts(drives, curves, present):
        cells = np.searchsorted(curve.ages[1:-1], drives.age_hours[rows])
        earliest, best, latest = _best_ages(curve, settings)[:, cells]
        dates = _dates(drives, rows, np.minimum(best, limit))
        dated = dates <= now + settings.horizon.total_seconds()
        due[rows[dated]] = dates[dated]
        why[rows] = _RUN_TO_FAILURE
        why[rows[dated]] = [
            f"Its service life ends at {wording.age(limit)}." if limit < ages[1] else _worn(*ages)
            for ages in zip(earliest[dated], best[dated], latest[dated], strict=True)
        ]

    failed = in_state(drives, DriveState.FAILED)
    due[failed] = np.fmin(
        np.where(np.isnan(drives.failed_at), drives.watched_since, drives.failed_at), now
    )[failed]
    soon = np.flatnonzero(due <= now + settings.notice.total_seconds())
    told = why != ""
    return Findings(
        series=[REPLACE_BY.series(due, drive=drives.name)],
        reasons=list(zip(drives.name[told], why[told], strict=True)),
        alerts=[
            _alert(drives, row, due[row], why[row] or "It has failed.") for row in soon.tolist()
        ],
    )


def _best_ages(curve: LifeCurve, settings: ReplacementSettings) -> Floats:
    """For each cell of the curve: the best age to replace at, between the ends of its interval."""
    ages = replacement_ages(
        curve.ages,
        np.vstack([curve.estimate, curve.draws]),
        planned_cost=settings.planned_cost,
        failure_cost=settings.failure_cost or 2 * settings.planned_cost,
        horizon=settings.horizon.total_seconds() / 3600,
    )
    ordered, outer = np.sort(ages[1:], axis=0), len(curve.draws) // 40
    return np.array(
        [np.minimum(ordered[outer], ages[0]), ages[0], np.maximum(ordered[-1 - outer], ages[0])]
    )


def _dates(drives: Drives, rows: Rows, ages: Floats) -> Floats:
    """When each drive reaches an age, as the start of that day, so that the date holds still."""
    hours = (ages - drives.age_hours[rows]) / drives.duty_cycle[rows]
    dates = np.maximum(drives.read_at[rows] + hours * 3600, drives.watched_since[rows])
    return np.floor(dates / _DAY) * _DAY


def _worn(earliest: float, best: float, latest: float) -> str:
    top = wording.age(latest) if latest < 30 * HOURS_A_YEAR else "never"
    return (
        f"Its model is cheaper to replace than to keep from {wording.age(best)} on "
        f"(95% interval {wording.age(earliest)} to {top})."
    )


def _alert(drives: Drives, row: int, due: float, why: str) -> Alert:
    name, host = drives.name[row], drives.host[row]
    return Alert(
        name="DrivewardReplacementDue",
        severity="warning",
        labels={
            "drive": name,
            "host": host,
            "model": drives.model[row],
            "serial": drives.serial[row],
        },
        summary=f"Replace {name} on {host} by {datetime.fromtimestamp(due, UTC):%Y-%m-%d}. {why}",
    )
