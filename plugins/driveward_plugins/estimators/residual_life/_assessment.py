"""Each drive's residual life: from its own outlook, and from moments without any curve."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from driveward.plugin import DriveState, Findings, Lifetimes, ResidualLives, Snapshot
from driveward_plugins import _wording as wording
from driveward_plugins._forecasting.cohorts import (
    ModelCache,
    cohorts,
    has_defects,
    in_service,
    in_state,
    sample_of,
    spare_used,
)
from driveward_plugins._forecasting.forecaster import Forecaster
from driveward_plugins._forecasting.signs import View
from driveward_plugins.estimators.residual_life._settings import ResidualLifeSettings
from driveward_reliability._columns import Floats
from driveward_reliability.lifetime.curve import Bounds
from driveward_reliability.lifetime.sample import SampleError
from driveward_reliability.residual_life.bounds import _at_some_ages, _carried_over
from driveward_reliability.residual_life.moments import estimate_moments

_FEW_DRIVES = 100


def assess(
    snapshot: Snapshot,
    forecaster: Forecaster,
    wear: Bounds,
    settings: ResidualLifeSettings,
    checkpoint: str,
) -> tuple[list[ResidualLives], list[ResidualLives], Findings]:
    """The estimates, the guaranteed bounds without an estimate, and the rest."""
    drives, cache = snapshot.drives, ModelCache(checkpoint, settings.model_dump_json())
    failed = drives.name[in_state(drives, DriveState.FAILED)]
    lives, guarantees = [ResidualLives(failed, (0, 0, 0))], []
    notes: list[tuple[str, str]] = []
    sound = ~has_defects(drives) & ~(spare_used(drives.counters) > 0)
    for model, _, rows in cohorts(drives, forecaster.curves, in_service(drives)):
        view = forecaster.history.now(drives, rows)
        life = _residual_life(forecaster, model, view, settings.gamma_percent / 100)
        worn = (np.array(wear)[:, rows] - snapshot.time).clip(0) * drives.duty_cycle[rows]
        sound[rows] &= worn[0] > life.lower * 3600
        seconds = Bounds(*np.minimum(np.array(life) * 3600, worn))
        lives.append(ResidualLives(drives.name[rows], seconds))
        # A bound for the population says nothing of a drive that is known to be worse.
        names, ages = drives.name[rows[sound[rows]]], drives.age_hours[rows[sound[rows]]]
        past = snapshot.lifetimes[model]
        work_out = partial(_guarantees, past, ages, settings)
        # A few drives each get bounds for their own ages, which move.
        found = cache.recall(model, past, work_out) if len(ages) > _FEW_DRIVES else work_out()
        lower, upper = _carried_over(found, ages)
        least = np.where(lower > 0, lower * 3600, np.nan)
        guarantees.append(ResidualLives(names, (least, np.nan, upper * 3600)))
        notes += zip(names[lower > 0].tolist(), _tell(lower[lower > 0], settings), strict=True)
    return lives, guarantees, Findings(figures=lives, notes=notes, checkpoint=cache.checkpoint)


def _residual_life(forecaster: Forecaster, model: str, view: View, surviving: float) -> Bounds:
    outlook = forecaster.outlook(model, view)
    best, worst = forecaster.extremes(model, view, outlook)
    return Bounds(*(each.outlasted(surviving) for each in (worst, outlook, best)))


def _guarantees(past: Lifetimes, ages: Floats, settings: ResidualLifeSettings) -> list[list[float]]:
    try:
        moments = estimate_moments(
            sample_of(past), settings.moments, confidence=settings.confidence_percent / 100
        )
    except SampleError:  # Too few drives were watched.
        return []
    return _at_some_ages(moments, ages, settings.gamma_percent / 100)


def _tell(lower: Floats, settings: ResidualLifeSettings) -> Iterator[str]:
    for hours in lower.tolist():
        yield (
            f"Whatever the law, {settings.gamma_percent:g}% of its model at its age last "
            f"{wording.age(hours)} more ({settings.confidence_percent:g}% confidence)."
        )
