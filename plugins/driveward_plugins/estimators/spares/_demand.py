"""Each model's demand for drives, day by day, with each slot starting from its present drive."""

import math
from itertools import pairwise

import numpy as np

from driveward.plugin import DriveState, Snapshot, model_key
from driveward_plugins._forecasting.cohorts import in_state
from driveward_plugins._forecasting.forecaster import Forecaster
from driveward_plugins._forecasting.outlook import Z_95
from driveward_plugins._forecasting.replacement_rule import Costs, replacement_ages
from driveward_plugins._forecasting.results import Advice, Cause, Demand
from driveward_plugins._forecasting.signs import View
from driveward_plugins._time import DAY_SECONDS
from driveward_plugins.estimators.spares._settings import HORIZON_DAYS, SparesSettings
from driveward_reliability._columns import Floats, Rows
from driveward_reliability.lifetime.prior import HOURS_A_YEAR
from driveward_reliability.renewal import solve_renewal, stock_for

_DAYS = 365
_KNOTS = np.array([0, 7, 30, 60, 90, 180, 270, _DAYS])
_UNKNOWN_AGE = 3 * HOURS_A_YEAR


def forecast_demand(
    snapshot: Snapshot, forecaster: Forecaster, advice: Advice, settings: SparesSettings
) -> list[Demand]:
    drives, lead = snapshot.drives, math.ceil(settings.lead_time.total_seconds() / DAY_SECONDS)
    lead, on_hand = min(lead, _DAYS), {model_key(m): n for m, n in settings.on_hand.items()}
    is_gone = in_state(drives, DriveState.RETIRED, DriveState.MISSING)
    filled = np.flatnonzero(~is_gone | (advice.cause == Cause.VANISHED))
    models, which = np.unique(drives.model_key[filled], return_inverse=True)
    due_day = np.ceil((advice.date - snapshot.time) / DAY_SECONDS).clip(0, _DAYS + 1).astype(int)

    demands = []
    for at, model in enumerate(models.tolist()):
        if model not in forecaster.curves:
            continue
        rows = filled[which == at]
        failures, planned = sum(
            _by_day(forecaster, model, snapshot, rows[members[rows]], due_day, costs)
            for costs, members in advice.groups
            if members[rows].any()
        ) + np.zeros((2, _DAYS))
        certain = int((due_day[rows] <= lead).sum())
        chance = forecaster.chance(model, _view(forecaster, snapshot, rows), lead * 24.0)
        spread = math.log(chance.upper.sum() / chance.estimate.sum()) / Z_95
        by_chance = max(0.0, failures[lead - 1] + planned[lead - 1] - certain)
        level, ends = settings.service_level_percent / 100, np.array(HORIZON_DAYS) - 1
        demands.append(
            Demand(
                model=model,
                slots=len(rows),
                basis=forecaster.curves[model].basis,
                failures=failures[ends].tolist(),
                planned=planned[ends].tolist(),
                needed=certain + stock_for(by_chance, level, spread=spread),
                on_hand=on_hand.get(model),
            )
        )
    return demands


def _view(forecaster: Forecaster, snapshot: Snapshot, rows: Rows) -> View:
    """A drive of unknown age counts as one of the others' mean age."""
    ages = snapshot.drives.age_hours[rows]
    known = ages[np.isfinite(ages)]
    ages = np.nan_to_num(ages, nan=known.mean() if len(known) else _UNKNOWN_AGE)
    return forecaster.history.at(snapshot.drives.id[rows], ages)


def _by_day(
    forecaster: Forecaster, model: str, snapshot: Snapshot, rows: Rows, due_day: Rows, costs: Costs
) -> Floats:
    """Failures and planned replacements by the end of each day, successors included."""
    duty, curve = snapshot.drives.duty_cycle[rows], forecaster.curves[model]
    outlook = forecaster.outlook(model, _view(forecaster, snapshot, rows), within=_DAYS * 24)
    chances = np.column_stack([outlook.chance(day * 24 * duty) for day in _KNOTS])
    first_failures, first_planned = _first_events(chances, due_day[rows])

    ages = (np.arange(_DAYS) + 0.5) * 24 * duty.mean()
    limit = min(costs.service_life, replacement_ages(curve.ages, curve.estimate, costs)[0])
    fails = -np.expm1(-curve.cumulative_hazard(np.minimum(ages, limit)))
    ends = np.where(ages > max(limit, ages[0]), 1.0, fails)
    renewals = solve_renewal(first_failures + first_planned, ends)
    failures = first_failures + np.convolve(np.diff(renewals, prepend=0), fails)[:_DAYS]
    return np.array([failures, np.maximum(renewals - failures, 0).round(9)])


def _first_events(chances: Floats, due_day: Rows) -> tuple[Floats, Floats]:
    """A drive can fail until its date. `chances` of that are at the knots, and linear between."""
    failures, planned = np.zeros(_DAYS), np.bincount(due_day, minlength=_DAYS + 2).astype(float)
    for cell, (start, end) in enumerate(pairwise(_KNOTS)):
        daily = (chances[:, cell + 1] - chances[:, cell]) / (end - start)
        by_due_day = np.bincount(due_day, daily, _DAYS + 2)
        failures[start:end] = np.cumsum(by_due_day[::-1])[::-1][start + 1 : end + 1]
        planned -= by_due_day * (np.arange(_DAYS + 2).clip(start, end) - start)
    return np.cumsum(failures), np.cumsum(planned)[1 : _DAYS + 1]
