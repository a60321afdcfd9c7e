"""Every model's life curve. The search for its laws is made only where it has new data."""

from functools import partial
from typing import Any

from driveward.plugin import Snapshot
from driveward_plugins.estimators._cohorts import sample_of
from driveward_plugins.estimators._memo import Memo
from driveward_plugins.estimators.lifetime._settings import LifetimeSettings
from driveward_plugins.estimators.lifetime.curve import LifeCurve
from driveward_plugins.estimators.lifetime.fitting import Fit, Fits, fit_laws
from driveward_plugins.estimators.lifetime.forecast import _FLEXIBLE_FROM, forecast
from driveward_plugins.estimators.lifetime.laws import _BY_FAMILY
from driveward_plugins.estimators.lifetime.sample import Sample


def fit_curves(
    snapshot: Snapshot, settings: LifetimeSettings, checkpoint: str
) -> tuple[dict[str, LifeCurve], str]:
    """With the next checkpoint."""
    memo, curves = Memo(checkpoint, "laws"), {}
    for model, past in snapshot.lifetimes.items():
        sample, fits = sample_of(past), None
        if sample.failures > _FLEXIBLE_FROM:
            found = memo.recall(model, past, partial(_candidates, sample))
            laws = {name: Fit(_BY_FAMILY[name](**values), score) for name, values, score in found}
            fits = Fits(laws, {})
        curves[model] = forecast(sample, settings.prior(model, past.kind), fits)
    return curves, memo.checkpoint


def _candidates(sample: Sample) -> list[Any]:
    return [(f.law.family, f.law.parameters, f.log_likelihood) for f in fit_laws(sample).candidates]
