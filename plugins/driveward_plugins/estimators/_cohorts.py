"""From a snapshot to what an estimator works on, a model at a time."""

from collections.abc import Iterator, Mapping

import numpy as np

from driveward.plugin import DEFECT_COUNTERS, Drives, DriveState, Lifetimes
from driveward_plugins.estimators._columns import Mask, Rows
from driveward_plugins.estimators._horizons import DAY_SECONDS
from driveward_plugins.estimators.lifetime.curve import LifeCurve
from driveward_plugins.estimators.lifetime.sample import Floats, Sample


def sample_of(past: Lifetimes) -> Sample:
    return Sample(past.exit_hours, failed=past.failed, entry=past.entry_hours)


def in_state(drives: Drives, *states: DriveState) -> Mask:
    return np.isin(drives.state, [state.value for state in states])


def in_service(drives: Drives) -> Mask:
    """The drives whose last reading still speaks for them."""
    return in_state(drives, DriveState.ACTIVE, DriveState.ASLEEP)


def has_defects(drives: Drives) -> Mask:
    return np.asarray(np.any([drives.counters[name] > 0 for name in DEFECT_COUNTERS], axis=0))


def spare_used(counters: Mapping[str, Floats]) -> Floats:
    """A drive without spare blocks to count reports zero of them, and a threshold of zero."""
    left = counters["spare_available_ratio"]
    return np.where((left == 0) & ~(counters["spare_threshold_ratio"] > 0), np.nan, 1 - left)


def date_at(drives: Drives, rows: Rows, ages: Floats) -> Floats:
    """When each drive reaches an age, as the start of that day, so that the date holds still."""
    hours = (ages - drives.age_hours[rows]) / drives.duty_cycle[rows]
    dates = np.maximum(drives.read_at[rows] + hours * 3600, drives.watched_since[rows])
    return np.floor(dates / DAY_SECONDS) * DAY_SECONDS


def cohorts(
    drives: Drives, curves: Mapping[str, LifeCurve], wanted: Mask
) -> Iterator[tuple[str, LifeCurve, Rows]]:
    """Each model with its curve, and the rows of its `wanted` drives whose age is known."""
    rows = np.flatnonzero(wanted & np.isfinite(drives.age_hours))
    rows = rows[np.argsort(drives.model_key[rows], kind="stable")]
    models, starts = np.unique(drives.model_key[rows], return_index=True)
    for model, its_rows in zip(models.tolist(), np.split(rows, starts[1:]), strict=False):
        if model in curves:
            yield model, curves[model], its_rows


def drive_labels(drives: Drives, row: int) -> dict[str, str]:
    """Of an alert about a drive."""
    return {
        "drive": drives.name[row],
        "host": drives.host[row],
        "model": drives.model[row],
        "serial": drives.serial[row],
    }
