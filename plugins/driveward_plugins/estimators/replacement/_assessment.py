"""The advice, with a sentence on each date."""

import numpy as np

from driveward.plugin import Drives, Findings, ReplacementDates, Snapshot
from driveward_plugins import _wording as wording
from driveward_plugins._forecasting.cohorts import has_defects
from driveward_plugins._forecasting.forecaster import Forecaster
from driveward_plugins._forecasting.reasons import explain
from driveward_plugins._forecasting.results import Advice, Calendar, Cause
from driveward_plugins._forecasting.settings import ReplacementSettings
from driveward_plugins.estimators.replacement._dates import set_dates
from driveward_reliability.lifetime.curve import Bounds

_RUN_TO_FAILURE = "Run it to failure: no earlier replacement pays within the planning horizon."
_KEEP_FOR_NOW = "Keep it for now: at the costs in the config, replacing it does not pay yet."
_WHY = {
    Cause.FAILED: "It has failed.",
    Cause.VANISHED: "It was due when it vanished.",
    Cause.CONDITION: "In that condition it is cheaper to replace now than to keep.",
    Cause.WEAR: "Its date is the earliest at which it may wear out.",
    Cause.HELD: 'It was due, and has not clearly recovered. "driveward ack" accepts it as it is.',
}


def advise(
    snapshot: Snapshot, forecaster: Forecaster, wear: Bounds, settings: ReplacementSettings
) -> Findings:
    drives, advice = snapshot.drives, set_dates(snapshot, forecaster, wear, settings)
    dated = np.isfinite(advice.date)
    why = {row: _why(drives, advice, row) for row in np.flatnonzero(dated).tolist()}
    reasons = [
        (drives.name[row], why[row])
        for row in why
        if advice.cause[row] != Cause.FAILED and not drives.probably_dead[row]
    ]
    reasons += [
        (name, f"It is not due while its counters stay as accepted on {wording.date(time)}.")
        for name, time in zip(
            drives.name[advice.accepted], drives.acknowledged_at[advice.accepted], strict=True
        )
    ]
    for row in np.flatnonzero(dated & (advice.cause == Cause.CONDITION)).tolist():
        view = forecaster.history.now(drives, [row])
        [scores] = forecaster.sign_scores(drives.model_key[row], view)
        why[row] = f"{next(explain(forecaster.history, view, 0, scores))} {why[row]}"

    kept = advice.assessed & ~dated & ~advice.accepted
    damaged = has_defects(drives)
    return Findings(
        figures=[ReplacementDates(drives.name, (advice.lower, advice.date, advice.upper))],
        reasons=reasons,
        notes=[
            *((name, _RUN_TO_FAILURE) for name in drives.name[kept & ~damaged].tolist()),
            *((name, _KEEP_FOR_NOW) for name in drives.name[kept & damaged].tolist()),
        ],
        result=Calendar(advice, why),
    )


def _why(drives: Drives, advice: Advice, row: int) -> str:
    cause = Cause(advice.cause[row])
    if drives.probably_dead[row]:
        return "It was very sick and has vanished, so it has probably died."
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
