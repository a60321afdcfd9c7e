"""Each drive's chance of failure, from its model, its age and its condition."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from driveward.plugin import DEFECT_COUNTERS, Drives, DriveState, Findings, Series, Snapshot
from driveward_plugins.estimators._cohorts import cohorts, has_defects, in_service, in_state
from driveward_plugins.estimators._columns import Rows
from driveward_plugins.estimators._horizons import HORIZON_HOURS
from driveward_plugins.estimators.lifetime._settings import is_flash
from driveward_plugins.estimators.lifetime._standing import describe_basis, describe_support
from driveward_plugins.estimators.lifetime.curve import LifeCurve
from driveward_plugins.estimators.risk._calibration import calibrate
from driveward_plugins.estimators.risk._forecaster import Forecaster
from driveward_plugins.estimators.risk._plugin import (
    ESTIMATE_INFO,
    INTERVAL,
    JUDGEMENT,
    PROBABILITY,
)
from driveward_plugins.estimators.risk._reasons import amount, explain
from driveward_plugins.estimators.risk._record import Record
from driveward_plugins.estimators.risk._spare_blocks import SpareLimits
from driveward_plugins.estimators.risk._trail import View

_MONTH, _YEAR = HORIZON_HOURS.values()
_A_JUDGEMENT = "Its risk and the range of that are a judgement: there is no data on drives like it."


def assess(snapshot: Snapshot, curves: Mapping[str, LifeCurve]) -> Findings:
    drives, record = snapshot.drives, Record.of(snapshot)
    forecaster = calibrate(Forecaster(record.trail, curves, flash_models(snapshot)), record)
    forecaster = replace(forecaster, spare_limits=SpareLimits.of(snapshot))
    failed = drives.name[in_state(drives, DriveState.FAILED)]
    series: list[Series] = [PROBABILITY.series(1, drive=failed, horizon=h) for h in HORIZON_HOURS]
    reasons, notes = list(_ageless(drives)), list[tuple[str, str]]()

    for model, curve, rows in cohorts(drives, curves, in_service(drives)):
        names, duty = drives.name[rows], drives.duty_cycle[rows]
        view = record.trail.now(drives, rows)
        outlook = forecaster.outlook(model, view, within=_YEAR * duty.max())
        best, worst = forecaster.extremes(model, view, outlook)
        for horizon, hours in HORIZON_HOURS.items():
            lower, chance, upper = (each.chance(hours * duty) for each in (best, outlook, worst))
            series += [
                PROBABILITY.series(chance, drive=names, horizon=horizon),
                INTERVAL.series(lower, drive=names, horizon=horizon, bound="lower"),
                INTERVAL.series(upper, drive=names, horizon=horizon, bound="upper"),
            ]
        outside = curve.extrapolates(view.age) | curve.extrapolates(view.age + _YEAR * duty)
        series.append(
            ESTIMATE_INFO.series(
                1,
                drive=names,
                model_key=model,
                basis=curve.basis,
                extrapolated=np.where(outside, "true", "false"),
                condition=forecaster.weighing(model, view),
            )
        )
        guessed = names[forecaster.is_judgement(model, view)]
        series.append(JUDGEMENT.series(1, drive=guessed))
        notes += [(name, _A_JUDGEMENT) for name in guessed.tolist()]
        reasons += _condition_reasons(forecaster, model, view, drives, rows)
        basis = f"Its model's life curve comes from {describe_basis(curve)}."
        notes += [(name, basis) for name in names.tolist()]
        if curve.basis in ("fleet", "blended"):
            support = describe_support(curve)
            caveat = f"That record covers ages {support}; its figures are extrapolated."
            notes += [(name, caveat) for name in names[outside].tolist()]
    return Findings(series=series, reasons=reasons, notes=notes, result=forecaster)


def flash_models(snapshot: Snapshot) -> frozenset[str]:
    return frozenset(m for m, past in snapshot.lifetimes.items() if is_flash(m, past.kind))


def _condition_reasons(
    forecaster: Forecaster, model: str, view: View, drives: Drives, rows: Rows
) -> Iterator[tuple[str, str]]:
    told = forecaster.trail.marked(view) | forecaster.trail.restarted[view.first]
    view = view.only(told)
    usual = np.diff(forecaster.curves[model].cumulative_hazard([view.age, view.age + _MONTH]).T)
    chance = forecaster.outlook(model, view, within=_MONTH).chance(_MONTH)
    times = chance / np.maximum(-np.expm1(-usual[:, 0]), 1e-9)
    trained, scores = forecaster.is_trained(model, view), forecaster.sign_scores(model, view)
    for at, name in enumerate(drives.name[rows[told]].tolist()):
        for sentence in explain(forecaster.trail, view, at, scores[at]):
            yield name, sentence
        if times[at] >= 1.5:
            factor = float(f"{times[at]:.{2 if trained[at] else 1}g}")
            rule = "" if trained[at] else ", by a stated rule that is not trained on data"
            yield name, f"Its 30-day risk is {factor:,g} times its model's at that age{rule}."


def _ageless(drives: Drives) -> Iterator[tuple[str, str]]:
    ageless = in_service(drives) & np.isnan(drives.age_hours)
    for row in np.flatnonzero(ageless & has_defects(drives)):
        counts = {name: drives.counters[name][row] for name in DEFECT_COUNTERS}
        listed = ", ".join(amount(name, count) for name, count in counts.items() if count > 0)
        yield drives.name[row], f"It has {listed}."
    for name in drives.name[ageless]:
        yield name, "No estimate: it gives no believable power-on age."
