"""The advice as metrics, sentences and alerts."""

from dataclasses import dataclass

import numpy as np

from driveward.plugin import Alert, Drives, Findings, Snapshot
from driveward_plugins.estimators import _wording as wording
from driveward_plugins.estimators._cohorts import drive_labels, has_defects
from driveward_plugins.estimators.lifetime.curve import Bounds
from driveward_plugins.estimators.replacement._dates import Advice, Cause, set_dates
from driveward_plugins.estimators.replacement._plugin import CAUSE, INTERVAL, REPLACE_BY
from driveward_plugins.estimators.replacement._settings import ReplacementSettings
from driveward_plugins.estimators.risk._forecaster import Forecaster
from driveward_plugins.estimators.risk._reasons import explain

_RUN_TO_FAILURE = "Run it to failure: no earlier replacement pays within the planning horizon."
_KEEP_FOR_NOW = "Keep it for now: at the costs in the config, replacing it does not pay yet."
_WHY = {
    Cause.FAILED: "It has failed.",
    Cause.CONDITION: "In that condition it is cheaper to replace now than to keep.",
    Cause.WEAR: "Its date is the earliest at which it may wear out.",
    Cause.HELD: "It was due, and has not clearly recovered. `driveward ack` accepts it as it is.",
}


@dataclass(frozen=True, eq=False)
class Calendar:
    """The advice, with a sentence on each date by the drive's row."""

    advice: Advice
    why: dict[int, str]


def advise(
    snapshot: Snapshot, forecaster: Forecaster, wear: Bounds, settings: ReplacementSettings
) -> Findings:
    drives, advice = snapshot.drives, set_dates(snapshot, forecaster, wear, settings)
    dated = np.isfinite(advice.date)
    why = {row: _why(drives, advice, row) for row in np.flatnonzero(dated).tolist()}
    reasons = [(drives.name[row], why[row]) for row in why if advice.cause[row] != Cause.FAILED]
    reasons += [
        (name, f"It is not due while its counters stay as accepted on {wording.date(time)}.")
        for name, time in zip(
            drives.name[advice.accepted], drives.acknowledged_at[advice.accepted], strict=True
        )
    ]
    for row in np.flatnonzero(dated & (advice.cause == Cause.CONDITION)).tolist():
        view = forecaster.trail.now(drives, [row])
        [scores] = forecaster.sign_scores(drives.model_key[row], view)
        why[row] = f"{next(explain(forecaster.trail, view, 0, scores))} {why[row]}"

    causes = np.array([cause.name.lower() for cause in Cause])[advice.cause[dated]]
    kept = advice.assessed & ~dated & ~advice.accepted
    damaged = has_defects(drives)
    soon = np.flatnonzero(advice.date <= snapshot.time + settings.notice.total_seconds())
    return Findings(
        series=[
            REPLACE_BY.series(advice.date, drive=drives.name),
            INTERVAL.series(advice.lower, drive=drives.name, bound="lower"),
            INTERVAL.series(advice.upper, drive=drives.name, bound="upper"),
            CAUSE.series(1, drive=drives.name[dated], cause=causes),
        ],
        reasons=reasons,
        notes=[
            *((name, _RUN_TO_FAILURE) for name in drives.name[kept & ~damaged].tolist()),
            *((name, _KEEP_FOR_NOW) for name in drives.name[kept & damaged].tolist()),
        ],
        alerts=[_alert(drives, row, advice.date[row], why[row]) for row in soon.tolist()],
        result=Calendar(advice, why),
    )


def _why(drives: Drives, advice: Advice, row: int) -> str:
    cause = Cause(advice.cause[row])
    if cause is Cause.SERVICE_LIFE:
        life = next(costs.service_life for costs, members in advice.groups if members[row])
        return f"Its service life ends at {wording.age(life)}."
    if cause is Cause.AGE:
        to_go = (advice.date[row] - drives.read_at[row]) / 3600 * drives.duty_cycle[row]
        if to_go <= 0:
            return "At its age, its model is cheaper to replace than to keep."
        age = wording.age(drives.age_hours[row] + to_go)
        return f"From {age} on, its model is cheaper to replace than to keep."
    return _WHY[cause]


def _alert(drives: Drives, row: int, due: float, why: str) -> Alert:
    name, host = drives.name[row], drives.host[row]
    return Alert(
        name="DrivewardReplacementDue",
        severity="warning",
        labels=drive_labels(drives, row),
        summary=f"Replace {name} on {host} by {wording.date(due)}. {why}",
    )
