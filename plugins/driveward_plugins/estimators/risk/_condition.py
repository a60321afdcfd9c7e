"""How a drive's condition changes its model's hazard, now and in the years ahead.

For each stretch of time ahead there is one equation, for the hazard in that stretch given only
what is known today:

    hazard = base·exp(clean + blind·[187 is not reported]) + exp(scale)·frailty·(exp(s) - 1)

`base` is the model's hazard at that age. It already includes the sick drives, so `clean` is below
zero. `s` is a sum of features with weights that are never negative, softly limited to `cap`. The
weights shrink from one stretch to the next, because a sick drive that lives on was not that sick.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from driveward_plugins.estimators.lifetime.reference import HOURS_A_YEAR
from driveward_plugins.estimators.lifetime.sample import Floats
from driveward_plugins.estimators.risk._trail import SIGNS, Trail, View

DAY = 24.0
STRETCH_ENDS = np.array([7, 30, 90, 365, 730]) * DAY
CONSTANTS = ("clean", "blind", "scale", "cap")

_USUAL_HAZARD = 0.02 / HOURS_A_YEAR
_GROWTH_DAYS = (7, 30, 180)
_RECENT_DAYS = (2, 10, 60)
_NEW_TO_US_DAYS = 20
_FEW, _MANY = np.log(10), np.log(100)
_MEDIA = slice(0, 4)  # The signs other than timeouts, which a cable can cause as well.

_OF_EACH_SIGN = (
    "present",
    "level",
    "level_to_10",
    "level_over_100",
    *(f"growth_{days}d" for days in _GROWTH_DAYS),
    *(f"grew_{days}d" for days in _GROWTH_DAYS[1:]),
    "unwatched",
    "unwatched_level",
)
FEATURES = (
    *(f"{sign}.{kind}" for kind in _OF_EACH_SIGN for sign in SIGNS),
    *(f"worst.{kind}" for kind in _OF_EACH_SIGN),
    *(f"grew_lately_{days}d" for days in _RECENT_DAYS),
)


def features(trail: Trail, view: View) -> Floats:
    """All are zero for a clean drive. `unwatched` stands in for growth that was not seen."""
    level = np.log1p(np.nan_to_num(trail.values[view.row]))
    peak = trail.peak[view.row]
    growth = [np.log1p(peak - trail.peak[trail.before(view, days * DAY)]) for days in _GROWTH_DAYS]
    unwatched = np.exp(-view.watched_hours / (_NEW_TO_US_DAYS * DAY))[:, None]
    of_each_sign = [
        *(level > 0, level, np.minimum(level, _FEW), np.maximum(level - _MANY, 0)),
        *(*growth, growth[1] > 0, growth[2] > 0),
        *(unwatched * (level > 0), unwatched * level),
    ]
    worst = [columns[:, _MEDIA].max(axis=1) for columns in of_each_sign]
    rise = trail.last_rise[view.row, _MEDIA].max(axis=1)
    quiet = np.where(rise > view.first, view.age - trail.age[rise], np.inf)
    lately = [np.exp(-quiet / (days * DAY)) for days in _RECENT_DAYS]
    return np.column_stack([*of_each_sign, *worst, *lately])


def lacks_187(trail: Trail, view: View) -> Floats:
    return np.asarray(np.isnan(trail.values[view.row, 1]), dtype=np.float64)


def frailty(base: Floats) -> Floats:
    """The scale of a sick drive's added hazard. Models that seldom fail also bear damage better."""
    return np.asarray(np.sqrt(_USUAL_HAZARD * np.minimum(base, _USUAL_HAZARD)))


@dataclass(frozen=True, eq=False)
class ConditionModel:
    """Each array has an entry, or a row, for each stretch. Results have a column for each `at`."""

    clean: Floats
    blind: Floats
    scale: Floats
    cap: Floats
    weights: Floats

    def log_clean(self, blind: Floats, at: Sequence[int]) -> Floats:
        return np.minimum(self.clean[list(at)] + self.blind[list(at)] * blind[:, None], 0.0)

    def sickness(self, known: Floats, at: Sequence[int]) -> Floats:
        """The added hazard in units of `frailty`, from a row of `features` for each drive."""
        limited = self.cap * np.tanh(known @ self.weights.T / self.cap)
        return np.asarray((np.exp(self.scale) * np.expm1(limited))[:, list(at)])

    def to_json(self, credit: str) -> str:
        """Weights of zero are left out."""
        stretches = []
        for at, end in enumerate(STRETCH_ENDS.tolist()):
            weights = zip(FEATURES, self.weights[at].round(4).tolist(), strict=True)
            stretches.append(
                {"until_days": end / DAY}
                | {name: round(float(getattr(self, name)[at]), 4) for name in CONSTANTS}
                | {"weights": {name: weight for name, weight in weights if weight}}
            )
        return json.dumps({"credit": credit, "stretches": stretches}, indent=1)


@cache
def shipped_model() -> ConditionModel:
    stretches = json.loads((files(__package__) / "coefficients.json").read_text())["stretches"]
    weights = [[each["weights"].get(name, 0.0) for name in FEATURES] for each in stretches]
    constants = {name: np.array([each[name] for each in stretches]) for name in CONSTANTS}
    return ConditionModel(weights=np.array(weights), **constants)
