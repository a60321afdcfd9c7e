"""Each drive's residual life: from its own outlook, and from moments without any curve."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from driveward.plugin import DriveState, Findings, Lifetimes, Series, Snapshot
from driveward_plugins.estimators import _wording as wording
from driveward_plugins.estimators._cohorts import (
    cohorts,
    has_defects,
    in_service,
    in_state,
    sample_of,
    spare_used,
)
from driveward_plugins.estimators._memo import Memo
from driveward_plugins.estimators.lifetime.curve import Bounds
from driveward_plugins.estimators.lifetime.sample import Floats, SampleError
from driveward_plugins.estimators.residual_life._plugin import (
    GUARANTEE,
    RESIDUAL_LIFE,
    ResidualLifeSettings,
)
from driveward_plugins.estimators.residual_life.bounds import _at_some_ages, _carried_over
from driveward_plugins.estimators.residual_life.moments import estimate_moments
from driveward_plugins.estimators.risk._forecaster import Forecaster
from driveward_plugins.estimators.risk._trail import View

_FEW_DRIVES = 100


def assess(
    snapshot: Snapshot,
    forecaster: Forecaster,
    wear: Bounds,
    settings: ResidualLifeSettings,
    checkpoint: str,
) -> Findings:
    drives, memo = snapshot.drives, Memo(checkpoint, settings.model_dump_json())
    failed = drives.name[in_state(drives, DriveState.FAILED)]
    series: list[Series] = [RESIDUAL_LIFE.series(0, drive=failed, bound=b) for b in Bounds._fields]
    notes: list[tuple[str, str]] = []
    sound = ~has_defects(drives) & ~(spare_used(drives.counters) > 0)
    for model, _, rows in cohorts(drives, forecaster.curves, in_service(drives)):
        view = forecaster.trail.now(drives, rows)
        life = _residual_life(forecaster, model, view, settings.gamma_percent / 100)
        worn = (np.array(wear)[:, rows] - snapshot.time).clip(0) * drives.duty_cycle[rows]
        sound[rows] &= worn[0] > life.lower * 3600
        series += [
            RESIDUAL_LIFE.series(
                np.minimum(hours * 3600, cap), drive=drives.name[rows], bound=bound
            )
            for bound, hours, cap in zip(Bounds._fields, life, worn, strict=True)
        ]
        # A bound for the population says nothing of a drive that is known to be worse.
        names, ages = drives.name[rows[sound[rows]]], drives.age_hours[rows[sound[rows]]]
        past = snapshot.lifetimes[model]
        work_out = partial(_guarantees, past, ages, settings)
        # A few drives each get bounds for their own ages, which move.
        found = memo.recall(model, past, work_out) if len(ages) > _FEW_DRIVES else work_out()
        lower, upper = _carried_over(found, ages)
        series += [
            GUARANTEE.series(np.where(lower > 0, lower * 3600, np.nan), drive=names, bound="lower"),
            GUARANTEE.series(upper * 3600, drive=names, bound="upper"),
        ]
        notes += zip(names[lower > 0].tolist(), _tell(lower[lower > 0], settings), strict=True)
    return Findings(series=series, notes=notes, checkpoint=memo.checkpoint)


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
