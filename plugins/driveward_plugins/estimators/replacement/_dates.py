"""One date for each drive: the earliest that any cause gives, held steady from round to round."""

from dataclasses import replace

import numpy as np

from driveward.plugin import Drives, DriveState, Snapshot
from driveward_plugins._forecasting.cohorts import cohorts, date_at, in_service, in_state, matching
from driveward_plugins._forecasting.forecaster import Forecaster
from driveward_plugins._forecasting.replacement_rule import (
    Costs,
    best_age_range,
    decide,
    is_too_sick,
)
from driveward_plugins._forecasting.results import Advice, Cause
from driveward_plugins._forecasting.settings import ReplacementSettings
from driveward_plugins._forecasting.signs import SOURCES
from driveward_plugins._forecasting.wear_limits import SpareLimits
from driveward_plugins._time import DAY_SECONDS
from driveward_reliability._columns import Floats, Mask, Rows
from driveward_reliability.lifetime.curve import Bounds

# A due drive has recovered once it would not be due within a further month at twice its hazard.
_CAUTION, _RECOVERY = 2.0, 30 * DAY_SECONDS
_JITTER = 0.02  # The share of the time to go by which a date must move before it is moved.
_DATE = 1


def set_dates(
    snapshot: Snapshot, forecaster: Forecaster, wear: Bounds, settings: ReplacementSettings
) -> Advice:
    drives, now, notice = snapshot.drives, snapshot.time, settings.notice.total_seconds()
    groups, assessed = cost_groups(drives, settings), np.zeros(len(drives), np.bool_)
    dates = np.full((Cause.HELD, 4, len(drives)), np.inf)
    dates[Cause.WEAR] = wear.lower, wear.lower, wear.upper, wear.lower
    # An unreadable drive goes on ageing, so its date stands.
    present = in_service(drives) | in_state(drives, DriveState.UNREADABLE)
    for costs, members in groups:
        for model, _, rows in cohorts(drives, forecaster.curves, present & members):
            for cause, ages in _ages(forecaster, model, drives, rows, costs).items():
                dates[cause][:, rows] = date_at(drives, rows, ages)
            assessed[rows] = True
            _drop_those_out_of_reach(dates, forecaster, model, drives, rows)

    accepted = _accepted(drives, dates[:, _DATE], notice)
    dates[np.broadcast_to(accepted[:, None], dates.shape)] = np.inf
    lower, date, upper, wary = dates.min(axis=0)
    date[date > now + settings.horizon.total_seconds()] = np.inf
    cause = np.maximum(dates[:, _DATE], now).argmin(axis=0)

    before = np.where(assessed, drives.last_advised, np.nan)
    held = (before <= now + notice) & (wary <= now + notice + _RECOVERY)
    cause[held & (date > now + notice)] = Cause.HELD
    slack = DAY_SECONDS + _JITTER * (before - now) * (cause != Cause.SERVICE_LIFE)
    steady = np.abs(date - before) <= slack
    date = np.where(steady | (held & (before <= np.maximum(date, now))), before, date)

    failed = in_state(drives, DriveState.FAILED)
    failed_at = np.where(np.isnan(drives.failed_at), drives.watched_since, drives.failed_at)
    date[failed] = upper[failed] = np.fmin(failed_at, now)[failed]
    cause[failed] = Cause.FAILED
    # A drive does not stop being due by vanishing, least of all a very sick one.
    gone = in_state(drives, DriveState.MISSING) & ~drives.removable
    gone &= drives.probably_dead | (drives.last_advised <= drives.read_at + notice)
    date[gone] = upper[gone] = np.fmin(drives.last_advised, np.fmin(drives.read_at, now))[gone]
    cause[gone] = Cause.VANISHED
    lower = np.where(np.isfinite(date), np.minimum(lower, date), np.inf)
    waived = accepted.any(axis=0) & (date > now + notice)
    return Advice(date, lower, np.maximum(upper, date), cause, assessed, waived, groups)


def _ages(
    forecaster: Forecaster, model: str, drives: Drives, rows: Rows, costs: Costs
) -> dict[Cause, Floats]:
    """For each cause: the lower end, the estimate and the upper end, and the estimate if wary."""
    # A falling spare gives warning, and has a date of its own.
    forecaster = replace(forecaster, spare_limits=SpareLimits.none())
    curve, view = forecaster.curves[model], forecaster.history.now(drives, rows)
    old, sick = decide(forecaster, model, view, costs)
    wary_old, wary_sick = decide(forecaster, model, view, costs, _CAUTION)
    earliest, latest = best_age_range(
        curve, view.age, *forecaster.unwarned_shares(model, view), costs
    )

    outlook, surely_sick = forecaster.outlook(model, view.only(sick)), sick.copy()
    best, _ = forecaster.extremes(model, view.only(sick), outlook)
    surely_sick[sick] = is_too_sick(curve, view.age[sick], best, costs)
    return {
        Cause.CONDITION: np.where([sick, sick, surely_sick, sick | wary_sick], view.age, np.inf),
        Cause.SERVICE_LIFE: np.full((4, len(rows)), costs.service_life),
        Cause.AGE: np.array(
            [np.minimum(earliest, old), old, np.maximum(latest, old), np.minimum(wary_old, old)]
        ),
    }


def _drop_those_out_of_reach(
    dates: Floats, forecaster: Forecaster, model: str, drives: Drives, rows: Rows
) -> None:
    """A date for age or wear is no advice if the drive will probably have failed by then."""
    for cause in (Cause.AGE, Cause.WEAR):
        dated = rows[np.isfinite(dates[cause, _DATE, rows])]
        view = forecaster.history.now(drives, dated)
        median = view.age + forecaster.outlook(model, view).outlasted(0.5)
        dates[cause][:, dated[dates[cause, _DATE, dated] > date_at(drives, dated, median)]] = np.inf


def _accepted(drives: Drives, dates: Floats, notice: float) -> Mask:
    """For each cause: whether it was due when it was acknowledged, with no growth since."""

    def grew(name: str, sign: int = 1) -> Mask:
        then = drives.acknowledged[name]
        return sign * (drives.counters[name] - np.where(np.isnan(then), sign < 0, then)) > 0

    damaged = np.any([grew(name) for name in SOURCES if name in drives.acknowledged], axis=0)
    accepted = dates <= drives.acknowledged_at + notice
    accepted[Cause.CONDITION] = np.isfinite(dates[Cause.CONDITION] + drives.acknowledged_at)
    accepted[Cause.WEAR] &= ~grew("wear_used_ratio")
    return np.asarray(accepted & ~damaged & ~grew("spare_available_ratio", -1))


def cost_groups(drives: Drives, settings: ReplacementSettings) -> list[tuple[Costs, Mask]]:
    """Each drive is in the first group that it matches, or else in the last, which is for all."""
    free, groups = np.ones(len(drives), np.bool_), []
    for group in settings.groups:
        members = free & matching(drives, group)
        groups.append((Costs(*settings.terms(group)), members))
        free = free & ~members
    return [*groups, (Costs(*settings.terms()), free)]
