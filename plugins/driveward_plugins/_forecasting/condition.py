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

from driveward_plugins._forecasting.signs import SIGNS, SignHistory, View
from driveward_plugins._time import DAY_HOURS
from driveward_reliability._columns import Floats, Mask
from driveward_reliability.lifetime.prior import HOURS_A_YEAR

_GROWTH_DAYS = (7, 30, 180)
_RECENT_DAYS = (2, 10, 60)
_NEW_TO_US_DAYS = 20
_FEW, _MANY = np.log(10), np.log(100)
_MEDIA = slice(0, 4)  # The signs other than timeouts, which a cable can cause as well.
_ERRORS, _PENDING = 1, 2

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
DAMAGE = (
    *(f"{sign}.{kind}" for kind in _OF_EACH_SIGN for sign in SIGNS),
    *(f"any.grew_lately_{days}d" for days in _RECENT_DAYS),
)
"""Each is named for its sign, and then for what it measures of that."""

LACKS = ("lacks_errors", "lacks_pending")
CIRCUMSTANCES = ("constant", *LACKS, "log_age")


def damage(history: SignHistory, view: View) -> Floats:
    """All are zero for a clean drive. `unwatched` stands in for growth that was not seen."""
    level, peak = np.log1p(np.nan_to_num(history.values[view.row])), history.peak[view.row]
    earlier = (history.before(view, days * DAY_HOURS) for days in _GROWTH_DAYS)
    growth = [np.log1p(peak - history.peak[rows]) for rows in earlier]
    unwatched = np.exp(-view.watched_hours / (_NEW_TO_US_DAYS * DAY_HOURS))[:, None]
    of_each_sign = [
        *(level > 0, level, np.minimum(level, _FEW), np.maximum(level - _MANY, 0)),
        *(*growth, growth[1] > 0, growth[2] > 0),
        *(unwatched * (level > 0), unwatched * level),
    ]
    rise = history.last_rise[view.row, _MEDIA].max(axis=1)
    quiet = np.where(rise > view.first, view.age - history.age[rise], np.inf)
    lately = [np.exp(-quiet / (days * DAY_HOURS)) for days in _RECENT_DAYS]
    return np.column_stack([*of_each_sign, *lately])


def lacking(history: SignHistory, view: View) -> Mask:
    """A column for each of `LACKS`: the two telling signs, which not every drive reports."""
    return np.isnan(history.values[view.row[:, None], [_ERRORS, _PENDING]])


def circumstances(lacking: Mask, age: Floats) -> Floats:
    """What says how much it is worth that a drive is clean.

    One that lacks a sign can show less. And the older a model is, the more of its failures come
    from the drives that have signs.
    """
    return np.column_stack([np.ones(len(age)), lacking, np.log1p(age / HOURS_A_YEAR)])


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
