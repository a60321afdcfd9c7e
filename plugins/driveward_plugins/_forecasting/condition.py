"""How a drive's condition changes its model's hazard, now and in the years ahead.

For each stretch of time ahead there is one equation, for the hazard in that stretch given only
what is known today:

    hazard = base·exp(clean) + exp(scale + era)·usual·(base/usual)^frailty·(exp(s) - 1)

`base` is the model's hazard at that age, and `usual` is 2% a year. `base` already includes the sick
drives, so `clean` is below zero. `s` is a sum of measures of damage with weights that are never
negative, softly limited to `cap`. The weights shrink from one stretch to the next, because a sick
drive that lives on was not that sick. Where a drive reports `fewer_signs`, the others speak for
the missing ones, and `scale` is higher by that.

The same signs meant more in 2015 than they did in 2020. `era` is that change for all signs, and
each sign's weights have a factor of their own as well. Both move evenly between the `ERA_YEARS`.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from driveward_plugins._forecasting.features import CIRCUMSTANCES, DAMAGE, LACKS
from driveward_plugins._forecasting.signs import SIGNS
from driveward_plugins._time import DAY_HOURS
from driveward_reliability._columns import Floats, Mask
from driveward_reliability.lifetime.prior import HOURS_A_YEAR

STRETCH_ENDS = np.array([7, 30, 90, 365, 730]) * DAY_HOURS
ERA_YEARS = (2016.75, 2020.0)
USUAL_HAZARD = 0.02 / HOURS_A_YEAR
_CONSTANTS = ("scale", "cap")
_SHARED = ("frailty", "era")

OF_SIGN = np.array([[name.startswith(f"{sign}.") for name in DAMAGE] for sign in SIGNS], np.float64)
"""A row for each sign, with 1 for the measures of damage that are its own."""


class Spreads(NamedTuple):
    """How far forecasts missed on models that were left out, beyond the doubt in their rates.

    They are standard deviations of the logarithms of the two parts of the hazard.
    """

    clean: float
    sick: float


def modernity(year: Floats) -> Floats:
    return np.interp(year, ERA_YEARS, [0.0, 1.0])


@dataclass(frozen=True, eq=False)
class ConditionModel:
    """The first four have a row or an entry for each stretch. Results have a column for each `at`.

    `era` and `modern_factors`, one for each sign, hold from the last of the `ERA_YEARS` on.
    """

    clean: Floats
    scale: Floats
    cap: Floats
    weights: Floats
    frailty: float
    fewer_signs: Floats
    era: float
    modern_factors: Floats
    spreads: Spreads

    def log_clean(self, circumstances: Floats, at: Sequence[int]) -> Floats:
        return np.minimum(circumstances @ self.clean[list(at)].T, 0.0)

    def added_hazard(
        self, damage: Floats, lacking: Mask, year: Floats, base: Floats, at: Sequence[int]
    ) -> Floats:
        """`base` has a column for each `at`."""
        modern = modernity(year)[:, None]
        change = self.weights * ((self.modern_factors - 1) @ OF_SIGN)
        score = damage @ self.weights.T + modern * (damage @ change.T)
        scale = self.scale + modern * self.era + (lacking @ self.fewer_signs)[:, None]
        sickness = np.exp(scale) * np.expm1(self.cap * np.tanh(score / self.cap))
        return np.asarray(
            sickness[:, list(at)] * USUAL_HAZARD * (base / USUAL_HAZARD) ** self.frailty
        )

    def to_json(self, credit: str) -> str:
        """Weights of zero are left out."""

        def named(names: Sequence[str], values: Sequence[float] | Floats) -> dict[str, float]:
            pairs = zip(names, np.round(values, 4).tolist(), strict=True)
            return {name: value for name, value in pairs if value}

        stretches = [
            {"until_days": end / DAY_HOURS}
            | named(_CONSTANTS, [getattr(self, name)[at] for name in _CONSTANTS])
            | {"clean": named(CIRCUMSTANCES, self.clean[at])}
            | {"weights": named(DAMAGE, self.weights[at])}
            for at, end in enumerate(STRETCH_ENDS.tolist())
        ]
        stored = {
            "credit": credit,
            **named(_SHARED, [getattr(self, name) for name in _SHARED]),
            "fewer_signs": named(LACKS, self.fewer_signs),
            "modern_factors": named(list(SIGNS), self.modern_factors),
            "spreads": named(Spreads._fields, self.spreads),
            "stretches": stretches,
        }
        return json.dumps(stored, indent=1)


@cache
def shipped_model() -> ConditionModel:
    stored = json.loads((files(__package__) / "coefficients.json").read_text())

    def table(key: str, names: Sequence[str]) -> Floats:
        return np.array([[each[key].get(n, 0.0) for n in names] for each in stored["stretches"]])

    return ConditionModel(
        clean=table("clean", CIRCUMSTANCES),
        scale=np.array([each.get("scale", 0.0) for each in stored["stretches"]]),
        cap=np.array([each["cap"] for each in stored["stretches"]]),
        weights=table("weights", DAMAGE),
        **{name: stored.get(name, 0.0) for name in _SHARED},
        fewer_signs=np.array([stored["fewer_signs"].get(lack, 0.0) for lack in LACKS]),
        modern_factors=np.array([stored["modern_factors"].get(sign, 0.0) for sign in SIGNS]),
        spreads=Spreads(**stored["spreads"]),
    )
