"""Every model's life curve, and the API's table of them.

The search for a model's laws is made only where it has new data.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from driveward.plugin import Lifetimes, Snapshot
from driveward_plugins._forecasting.cohorts import ModelCache, sample_of
from driveward_plugins._forecasting.hub_rates import HubRates
from driveward_plugins._forecasting.reasons import describe_basis
from driveward_plugins._forecasting.settings import LifetimeSettings
from driveward_reliability.lifetime.curve import LifeCurve
from driveward_reliability.lifetime.fitting import Fit, Fits, fit_laws
from driveward_reliability.lifetime.forecast import _FLEXIBLE_FROM, forecast
from driveward_reliability.lifetime.laws import _BY_FAMILY
from driveward_reliability.lifetime.nonparametric import kaplan_meier
from driveward_reliability.lifetime.prior import HOURS_A_YEAR
from driveward_reliability.lifetime.sample import Sample


def fit_curves(
    snapshot: Snapshot, settings: LifetimeSettings, checkpoint: str, hub: HubRates | None = None
) -> tuple[dict[str, LifeCurve], str]:
    """With the next checkpoint."""
    cache, curves = ModelCache(checkpoint, "laws"), dict[str, LifeCurve]()
    for model, past in snapshot.lifetimes.items():
        sample, fits = sample_of(past), None
        if hub and (shared := hub.curve(model, own_service_hours=sample.exposure)):
            curves[model] = shared
            continue
        if sample.failures > _FLEXIBLE_FROM:
            found = cache.recall(model, past, partial(_candidates, sample))
            laws = {name: Fit(_BY_FAMILY[name](**values), score) for name, values, score in found}
            fits = Fits(laws, {})
        curves[model] = forecast(sample, settings.prior(model, past.kind), fits)
    return curves, cache.checkpoint


def _candidates(sample: Sample) -> list[Any]:
    return [(f.law.family, f.law.parameters, f.log_likelihood) for f in fit_laws(sample).candidates]


_CURVE_POINTS = 61
_MOST_STEPS = 200
_DIGITS = 6


def model_rows(snapshot: Snapshot, curves: Mapping[str, LifeCurve]) -> list[dict[str, object]]:
    """The models with the most drives come first."""
    models = sorted(curves, key=lambda model: -snapshot.lifetimes[model].drives)
    return [_row(model, snapshot.lifetimes[model], curves[model]) for model in models]


def _row(model: str, past: Lifetimes, curve: LifeCurve) -> dict[str, object]:
    sample = sample_of(past)
    reach = max(1.4 * sample.exit.max(initial=0), 5 * HOURS_A_YEAR)
    ages = np.union1d(np.linspace(0, reach, _CURVE_POINTS), curve.supported_hours)
    survival = curve.survival(ages)
    return {
        "model_key": model,
        "kind": past.kind.value,
        "drives": past.drives,
        "failures": curve.failures,
        "service_hours": curve.exposure_hours,
        "basis": curve.basis,
        "basis_text": describe_basis(curve),
        "family": curve.family,
        "simulated": past.simulated,
        "curve": {
            "age_hours": ages,
            "survival": survival.estimate.round(_DIGITS),
            "survival_lower": survival.lower.round(_DIGITS),
            "survival_upper": survival.upper.round(_DIGITS),
            "extrapolated": curve.extrapolates(ages) | (len(sample) == 0),
        },
        "kaplan_meier": _steps(sample, curve) if len(sample) else None,
    }


def _steps(sample: Sample, curve: LifeCurve) -> dict[str, object]:
    """Under late entry the steps say nothing of the start, so they begin on the curve."""
    observed, start = kaplan_meier(sample), float(sample.entry.min())
    count = len(observed.ages)
    kept = np.linspace(0, count - 1, min(count, _MOST_STEPS)).round().astype(int)
    ages = np.concatenate([[start], observed.ages[kept], [sample.exit.max()]])
    level = float(curve.survival(start).estimate)
    return {"age_hours": ages, "survival": (level * observed.at(ages)).round(_DIGITS)}
