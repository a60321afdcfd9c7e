"""Each array's chance of data loss, from its members' own risks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from driveward.plugin import DriveState, Snapshot
from driveward_plugins._forecasting.cohorts import cohorts, in_state
from driveward_plugins._forecasting.forecaster import Forecaster
from driveward_plugins._forecasting.layouts import Layout, layouts
from driveward_plugins._forecasting.outlook import Z_95
from driveward_plugins._forecasting.reference import hard_drive_prior
from driveward_plugins._forecasting.settings import DurabilitySettings
from driveward_plugins._time import HORIZON_HOURS
from driveward_plugins.estimators.durability._bursts import expected_bursts
from driveward_reliability._columns import Floats
from driveward_reliability.durability import Loss, loss_probability
from driveward_reliability.lifetime.curve import Bounds
from driveward_reliability.lifetime.prior import HOURS_A_YEAR


class Durability(NamedTuple):
    """`read_errors` is the part of each chance in which only some sectors are lost.

    `clustered` is each chance with bursts of failures added.
    """

    layouts: list[Layout]
    within: dict[str, Bounds]
    read_errors: dict[str, Floats]
    clustered: dict[str, Floats]


def assess(snapshot: Snapshot, forecaster: Forecaster, settings: DurabilitySettings) -> Durability:
    found = Durability(list(layouts(snapshot, settings)), {}, {}, {})
    losses = np.zeros((len(Bounds._fields), len(Loss._fields), len(found.layouts)))
    for horizon, hours in HORIZON_HOURS.items() if found.layouts else ():
        hazards = _hazards(snapshot, forecaster, hours)
        # A rebuild that is under way meets today's hazards, which can be above a year's mean.
        losses = np.maximum(losses, [_losses(found.layouts, each, hours) for each in hazards])
        found.within[horizon] = Bounds(*losses.sum(axis=1))
        found.read_errors[horizon] = Loss(*losses[1]).read_errors
        bursts = np.array([expected_bursts(each, hazards[1], hours) for each in found.layouts])
        independent = found.within[horizon].estimate
        found.clustered[horizon] = independent - (1 - independent) * np.expm1(-bursts)
    return found


def _hazards(snapshot: Snapshot, forecaster: Forecaster, hours: float) -> Floats:
    """Rows for the lower end, the estimate and the upper end. The last column is for `UNKNOWN`.

    A drive fails only once, and its successor is sound. So its mean hazard is its chance of
    failure over the time. One that calls itself failing is sure to go.
    """
    drives, usual = snapshot.drives, hard_drive_prior("")
    rates = (
        usual.annual_rate / HOURS_A_YEAR * np.exp(usual.rate_spread * np.array([-Z_95, 0, Z_95]))
    )
    hazards = np.repeat(rates[:, None], len(drives) + 1, axis=1)
    for model, _, rows in cohorts(drives, forecaster.curves, np.ones(len(drives), np.bool_)):
        view = forecaster.history.now(drives, rows)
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
        cumulative = -np.log1p(-(either * np.minimum(copies, 1)).clip(max=1)) * np.maximum(
            copies, 1
        )
    total = -np.expm1(-np.bincount(owner, cumulative, len(found)))
    causes = np.array([np.bincount(owner, cause * copies, len(found)) for cause in each])
    return Loss(*(causes * total / np.maximum(causes.sum(axis=0), 1e-300)))
