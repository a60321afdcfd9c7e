"""The chance of failure from a drive's age, on its model's life curve."""

from collections.abc import Iterator, Mapping

import numpy as np

from driveward.plugin import DEFECT_COUNTERS, Drives, DriveState, Findings, Series
from driveward_plugins.estimators.lifetime import _wording as wording
from driveward_plugins.estimators.lifetime._cohorts import (
    cohorts,
    has_defects,
    in_service,
    in_state,
)
from driveward_plugins.estimators.lifetime.curve import LifeCurve
from driveward_plugins.estimators.risk._plugin import ESTIMATE_INFO, INTERVAL, PROBABILITY

_HORIZON_HOURS = {"30d": 30 * 24, "365d": 365 * 24}


def assess(drives: Drives, curves: Mapping[str, LifeCurve]) -> Findings:
    serving = in_service(drives)
    failed = drives.name[in_state(drives, DriveState.FAILED)]
    series: list[Series] = [PROBABILITY.series(1, drive=failed, horizon=h) for h in _HORIZON_HOURS]
    reasons = list(_defect_reasons(drives))
    ageless = drives.name[serving & np.isnan(drives.age_hours)]
    reasons += [(name, "No estimate: it gives no believable power-on age.") for name in ageless]

    for model, curve, rows in cohorts(drives, curves, serving):
        names, ages, duty = drives.name[rows], drives.age_hours[rows], drives.duty_cycle[rows]
        for horizon, hours in _HORIZON_HOURS.items():
            chance = curve.failure_probability(ages, hours * duty)
            series += [
                PROBABILITY.series(chance.estimate, drive=names, horizon=horizon),
                INTERVAL.series(chance.lower, drive=names, horizon=horizon, bound="lower"),
                INTERVAL.series(chance.upper, drive=names, horizon=horizon, bound="upper"),
            ]
        outside = curve.extrapolates(ages) | curve.extrapolates(
            ages + _HORIZON_HOURS["365d"] * duty
        )
        flags = np.where(outside, "true", "false")
        series.append(
            ESTIMATE_INFO.series(
                1, drive=names, model_key=model, basis=curve.basis, extrapolated=flags
            )
        )
        basis = f"Its risk comes from its age, and from {wording.describe_basis(curve)}."
        reasons += [(name, basis) for name in names]
        if curve.basis in ("fleet", "blended"):
            support = wording.describe_support(curve)
            caveat = f"That record covers ages {support}; its figures are extrapolated."
            reasons += [(name, caveat) for name in names[outside]]
    return Findings(series=series, reasons=reasons)


def _defect_reasons(drives: Drives) -> Iterator[tuple[str, str]]:
    for row in np.flatnonzero(has_defects(drives) & in_service(drives)):
        counts = ", ".join(
            wording.count(int(drives.counters[name][row]), name.replace("_", " ").removesuffix("s"))
            for name in DEFECT_COUNTERS
            if drives.counters[name][row] > 0
        )
        yield (
            drives.name[row],
            f"It has {counts}. The figures go by age alone, so its true risk may be far higher.",
        )
