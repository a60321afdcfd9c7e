"""Each array's chance of data loss, from its members' own risks."""

from collections.abc import Sequence

import numpy as np

from driveward.plugin import Alert, DriveState, Findings, Series, Snapshot, format_chance
from driveward_plugins.estimators._cohorts import cohorts, in_state
from driveward_plugins.estimators._horizons import HORIZON_HOURS
from driveward_plugins.estimators.durability._layouts import Layout, layouts
from driveward_plugins.estimators.durability._plugin import (
    INTERVAL,
    LIMIT,
    LOSS,
    READ_ERRORS,
    REBUILD,
    DurabilitySettings,
)
from driveward_plugins.estimators.durability.chain import Loss, loss_probability
from driveward_plugins.estimators.lifetime.reference import HOURS_A_YEAR, hard_drive_prior
from driveward_plugins.estimators.lifetime.sample import Floats
from driveward_plugins.estimators.risk._forecaster import Forecaster

_Z_95 = np.array([-1.96, 0, 1.96])


def assess(snapshot: Snapshot, forecaster: Forecaster, settings: DurabilitySettings) -> Findings:
    """The result is the layouts."""
    found = list(layouts(snapshot, settings))
    if not found:
        return Findings(result=found)
    names, limit = [layout.name for layout in found], settings.alert_percent / 100
    guarded = [any(part.stripe.parity for part in layout.parts) for layout in found]
    bases = ["observed" if layout.observed else "assumed" for layout in found]
    series: list[Series] = [
        REBUILD.series([layout.rebuild_hours * 3600 for layout in found], array=names, basis=bases),
        LIMIT.series(np.where(guarded, limit, np.nan), array=names),
    ]
    totals = {}
    for horizon, hours in HORIZON_HOURS.items():
        lower, middle, upper = (
            _losses(found, hazards, hours) for hazards in _hazards(snapshot, forecaster, hours)
        )
        totals[horizon] = np.sum(middle, axis=0)
        series += [
            LOSS.series(totals[horizon], array=names, horizon=horizon),
            READ_ERRORS.series(middle.read_errors, array=names, horizon=horizon),
            INTERVAL.series(np.sum(lower, axis=0), array=names, horizon=horizon, bound="lower"),
            INTERVAL.series(np.sum(upper, axis=0), array=names, horizon=horizon, bound="upper"),
        ]
    alerts = [
        Alert(
            name="DrivewardArrayLossRisk",
            severity="warning",
            labels={"array": names[at]},
            summary=f"{names[at]} has a {format_chance(totals['30d'][at])} chance of losing data "
            "within 30 days.",
        )
        for at in np.flatnonzero((totals["30d"] > limit) & guarded).tolist()
    ]
    return Findings(series=series, alerts=alerts, result=found)


def _hazards(snapshot: Snapshot, forecaster: Forecaster, hours: float) -> Floats:
    """Rows for the lower end, the estimate and the upper end. The last column is for `UNKNOWN`.

    A drive fails only once, and its successor is sound. So its mean hazard is its chance of
    failure over the time. One that calls itself failing is sure to go.
    """
    drives, usual = snapshot.drives, hard_drive_prior("")
    rates = usual.annual_rate / HOURS_A_YEAR * np.exp(usual.rate_spread * _Z_95)
    hazards = np.repeat(rates[:, None], len(drives) + 1, axis=1)
    for model, _, rows in cohorts(drives, forecaster.curves, np.ones(len(drives), np.bool_)):
        view = forecaster.trail.now(drives, rows)
        chances = forecaster.chance(model, view, hours * drives.duty_cycle[rows])
        hazards[:, rows] = np.array(chances) / hours
    hazards[:, :-1][:, in_state(drives, DriveState.FAILED)] = 1 / hours
    return hazards


def _losses(found: Sequence[Layout], hazards: Floats, hours: float) -> Loss:
    """An array loses data if any of its stripes does."""
    parts = [part for layout in found for part in layout.parts]
    owner = np.repeat(np.arange(len(found)), [len(layout.parts) for layout in found])
    stripes, own = [part.stripe for part in parts], [hazards[part.rows] for part in parts]
    each = np.array(loss_probability(stripes, own, hours))
    copies, either = np.array([part.copies for part in parts]), each.sum(axis=0)
    # A share of a stripe is the chance that there is one. It cannot make a loss certain.
    with np.errstate(divide="ignore"):
        spent = -np.log1p(-(either * np.minimum(copies, 1)).clip(max=1)) * np.maximum(copies, 1)
    total = -np.expm1(-np.bincount(owner, spent, len(found)))
    causes = np.array([np.bincount(owner, cause * copies, len(found)) for cause in each])
    return Loss(*(causes * total / np.maximum(causes.sum(axis=0), 1e-300)))
