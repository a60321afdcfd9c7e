"""Each drive's chance of failure, from its model, its age and its condition."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from driveward.plugin import DEFECT_COUNTERS, Drives, DriveState, Findings, Risks, Snapshot
from driveward_plugins._forecasting.calibration import calibrate
from driveward_plugins._forecasting.cohorts import (
    cohorts,
    flash_models,
    has_defects,
    in_service,
    in_state,
)
from driveward_plugins._forecasting.forecaster import Forecaster
from driveward_plugins._forecasting.hub_rates import TABLE, rate_rows
from driveward_plugins._forecasting.reasons import describe_basis, describe_support, explain
from driveward_plugins._forecasting.record import Record
from driveward_plugins._forecasting.signs import View
from driveward_plugins._forecasting.wear_limits import SpareLimits
from driveward_plugins._time import HORIZON_HOURS
from driveward_plugins._wording import amount
from driveward_reliability._columns import Rows
from driveward_reliability.lifetime.curve import Bounds, LifeCurve

_MONTH, _YEAR = HORIZON_HOURS.values()
_A_JUDGEMENT = "Its risk and the range of that are a judgement: there is no data on drives like it."


@dataclass(frozen=True, eq=False, kw_only=True)
class ModelRisks(Risks):
    """Of one model's drives in service. The new fields are the labels of their info series."""

    model_key: str
    extrapolated: NDArray[np.str_]
    condition: NDArray[np.str_]


def assess(snapshot: Snapshot, curves: Mapping[str, LifeCurve]) -> Findings:
    drives, record = snapshot.drives, Record.of(snapshot)
    forecaster = calibrate(Forecaster(record.history, curves, flash_models(snapshot)), record)
    forecaster = replace(forecaster, spare_limits=SpareLimits.of(snapshot))
    failed = drives.name[in_state(drives, DriveState.FAILED)]
    figures = [Risks(failed, dict.fromkeys(HORIZON_HOURS, (np.nan, 1.0, np.nan)))]
    reasons, notes = list(_ageless(drives)), list[tuple[str, str]]()

    for model, curve, rows in cohorts(drives, curves, in_service(drives)):
        names, duty = drives.name[rows], drives.duty_cycle[rows]
        view = record.history.now(drives, rows)
        outlook = forecaster.outlook(model, view, within=_YEAR * duty.max())
        best, worst = forecaster.extremes(model, view, outlook)
        outside = curve.extrapolates(view.age) | curve.extrapolates(view.age + _YEAR * duty)
        within = {
            horizon: Bounds(*(each.chance(hours * duty) for each in (best, outlook, worst)))
            for horizon, hours in HORIZON_HOURS.items()
        }
        figures.append(
            ModelRisks(
                names,
                within,
                curve.basis,
                judgement := forecaster.is_judgement(model, view),
                model_key=model,
                extrapolated=np.where(outside, "true", "false"),
                condition=forecaster.weighing(model, view),
            )
        )
        notes += [(name, _A_JUDGEMENT) for name in names[judgement].tolist()]
        reasons += _condition_reasons(forecaster, model, view, drives, rows)
        basis = f"Its model's life curve comes from {describe_basis(curve)}."
        notes += [(name, basis) for name in names.tolist()]
        if curve.basis in ("fleet", "blended"):
            support = describe_support(curve)
            caveat = f"That record covers ages {support}; its figures are extrapolated."
            notes += [(name, caveat) for name in names[outside].tolist()]
    tables = {TABLE: rate_rows(snapshot, curves, forecaster.tuning)}
    return Findings(figures=figures, reasons=reasons, notes=notes, tables=tables, result=forecaster)


def _condition_reasons(
    forecaster: Forecaster, model: str, view: View, drives: Drives, rows: Rows
) -> Iterator[tuple[str, str]]:
    told = forecaster.history.has_signs(view) | forecaster.history.restarted[view.first]
    view = view.only(told)
    usual = np.diff(forecaster.curves[model].cumulative_hazard([view.age, view.age + _MONTH]).T)
    chance = forecaster.outlook(model, view, within=_MONTH).chance(_MONTH)
    times = chance / np.maximum(-np.expm1(-usual[:, 0]), 1e-9)
    trained, scores = forecaster.is_trained(model, view), forecaster.sign_scores(model, view)
    for at, name in enumerate(drives.name[rows[told]].tolist()):
        for sentence in explain(forecaster.history, view, at, scores[at]):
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
