"""The risk of drives that are known only from history files."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from driveward.plugin import Context, Snapshot
from driveward_plugins._forecasting.cohorts import flash_models
from driveward_plugins._forecasting.forecaster import Forecaster
from driveward_plugins._forecasting.reasons import explain
from driveward_plugins._forecasting.settings import LifetimeSettings
from driveward_plugins._forecasting.signs import SignHistory
from driveward_plugins._time import calendar_year
from driveward_reliability.lifetime.forecast import forecast
from driveward_reliability.lifetime.sample import Sample


class Score(NamedTuple):
    serial: str
    model: str
    probability: float | None = None
    lower: float | None = None
    upper: float | None = None
    basis: str | None = None
    condition: str | None = None
    reasons: Sequence[str] = ("No estimate: it gives no believable power-on age.",)
    judgement: bool = False


def score_files(context: Context, files: Sequence[Path], hours: float) -> list[Score]:
    snapshot = context.snapshot(files)
    roster, forecaster = snapshot.roster, _forecaster(context, snapshot)
    scores = list(map(Score, roster.serial.tolist(), roster.model_key.tolist()))
    for model, curve in forecaster.curves.items():
        rows = np.flatnonzero((roster.model_key == model) & np.isfinite(roster.age_hours))
        view = forecaster.history.now(roster, rows)
        chance, has_signs = (
            forecaster.chance(model, view, hours),
            forecaster.history.has_signs(view),
        )
        weighing, guessed = forecaster.weighing(model, view), forecaster.is_judgement(model, view)
        signs = forecaster.sign_scores(model, view)
        for at, row in enumerate(rows.tolist()):
            scores[row] = scores[row]._replace(
                probability=float(chance.estimate[at]),
                lower=float(chance.lower[at]),
                upper=float(chance.upper[at]),
                basis=curve.basis,
                condition=str(weighing[at]),
                reasons=list(explain(forecaster.history, view, at, signs[at]))
                if has_signs[at]
                else [],
                judgement=bool(guessed[at]),
            )
    return scores


def _forecaster(context: Context, scored: Snapshot) -> Forecaster:
    """What the store has learnt, with the files' own history of signs."""
    history, flash = SignHistory.of(scored), flash_models(scored)
    learnt = Forecaster(history, {})
    if context.has_store:
        learnt = context.result("risk", context.snapshot())
    settings = context.settings("lifetime", LifetimeSettings)
    days = scored.roster.seen_at[np.isfinite(scored.roster.seen_at)]
    # Reference rates go by the calendar, and are wanted for the middle of the year ahead.
    year = calendar_year(float(np.median(days))) + 0.5 if len(days) else None
    curves = {
        model: learnt.curves.get(model)
        or forecast(Sample([]), settings.prior(model, past.kind, year))
        for model, past in scored.lifetimes.items()
    }
    return Forecaster(history, curves, flash | learnt.flash, tuning=learnt.tuning)
