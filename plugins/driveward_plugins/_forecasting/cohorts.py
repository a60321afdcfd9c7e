"""From a snapshot to what an estimator works on, a model at a time."""

import json
from collections.abc import Callable, Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
from numpy.typing import NDArray

from driveward.plugin import DEFECT_COUNTERS, Drives, DriveState, Lifetimes, Snapshot, model_key
from driveward_plugins._forecasting.settings import Patterns, is_flash
from driveward_plugins._time import DAY_SECONDS
from driveward_reliability._columns import Floats, Mask, Rows
from driveward_reliability.lifetime.curve import LifeCurve
from driveward_reliability.lifetime.sample import Sample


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


def matching(drives: Drives, patterns: Patterns) -> Mask:
    is_its_model: Mask = drives.model_key == model_key(patterns.model)
    for names in (drives.model, drives.model_key):
        is_its_model |= _matches(names, patterns.model)
    return (
        is_its_model
        & _matches(drives.host, patterns.host)
        & _matches(drives.kind, patterns.kind)
        & _matches(drives.serial, patterns.serial)
    )


def _matches(names: NDArray[np.str_], pattern: str) -> Mask:
    """As the shell matches, in any letter case."""
    if pattern == "*":
        return np.ones(len(names), np.bool_)
    distinct, which = np.unique(names, return_inverse=True)
    found = [fnmatchcase(name.lower(), pattern.lower()) for name in distinct.tolist()]
    return np.array(found, np.bool_)[which]


def flash_models(snapshot: Snapshot) -> frozenset[str]:
    return frozenset(m for m, past in snapshot.lifetimes.items() if is_flash(m, past.kind))


# Service grows with every poll. This share of it moves a rate far less than one failure does.
_NEW_SERVICE = 0.002


class ModelCache:
    """Each model's last result, kept in a checkpoint until it has new data or `terms` change."""

    def __init__(self, checkpoint: str, terms: str) -> None:
        saved = json.loads(checkpoint or "{}")
        self._terms, self._kept = terms, dict[str, Any]()
        self._before: dict[str, Any] = saved["models"] if saved.get("terms") == terms else {}

    def recall(self, model: str, past: Lifetimes, work_out: Callable[[], Any]) -> Any:
        """`work_out` must give what JSON can hold."""
        failures = [int(past.failed.sum()), float(past.exit_hours[past.failed].sum())]
        service, entry = float((past.exit_hours - past.entry_hours).sum()), self._before.get(model)
        if not (
            entry
            and entry["failures"] == failures
            and abs(service - entry["service"]) <= _NEW_SERVICE * service
        ):
            entry = {"failures": failures, "service": service, "value": work_out()}
        self._kept[model] = entry
        return entry["value"]

    @property
    def checkpoint(self) -> str:
        return json.dumps({"terms": self._terms, "models": self._kept})
