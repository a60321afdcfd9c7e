"""Each drive's hazard over the years ahead: its model's curve, and what its condition changes."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from driveward_plugins.estimators._columns import Mask
from driveward_plugins.estimators.lifetime.curve import Bounds, LifeCurve
from driveward_plugins.estimators.lifetime.sample import Floats
from driveward_plugins.estimators.risk._condition import (
    DAY,
    STRETCH_ENDS,
    ConditionModel,
    features,
    frailty,
    lacks_187,
    shipped_model,
)
from driveward_plugins.estimators.risk._trail import Trail, View

_YEARS_AHEAD = np.array([1, 1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 30])
HOURS_AHEAD = DAY * np.array([0, 7, 30, 90, 180, *(365 * _YEARS_AHEAD)])
"""The hazard is constant between these."""

_STRETCH = np.searchsorted(STRETCH_ENDS[:-1], HOURS_AHEAD[1:]).tolist()
# Past what the model is trained on, the effect of today's condition halves every two years.
_FADING = 0.5 ** (np.maximum(HOURS_AHEAD[1:] - STRETCH_ENDS[-1], 0) / (730 * DAY))
_FLASH_SHARE = 0.25  # Flash retires blocks as a matter of course.

# By what factor the 95% interval doubts each effect of a condition.
_DOUBT_CLEAN, _DOUBT_SICK, _DOUBT_UNTRAINED = 1.25, 2.0, 4.0


@dataclass(frozen=True, eq=False)
class Outlook:
    """A cumulative hazard at each of `HOURS_AHEAD`, with a row for each drive, in two parts."""

    usual: Floats
    added: Floats

    @property
    def spent(self) -> Floats:
        return self.usual + self.added

    def at(self, hours: Floats | float) -> Floats:
        spent, ends = self.spent, HOURS_AHEAD[: self.usual.shape[1]]
        ahead = np.broadcast_to(hours, len(spent))
        cell, rows = np.searchsorted(ends[1:-1], ahead), np.arange(len(spent))
        share = (ahead - ends[cell]) / (ends[cell + 1] - ends[cell])
        low, high = spent[rows, cell], spent[rows, cell + 1]
        return np.asarray(low + share * (high - low))

    def chance(self, hours: Floats | float) -> Floats:
        return -np.expm1(-self.at(hours))

    def outlasted(self, surviving: float) -> Floats:
        """The hours that a share `surviving` of such drives outlast."""
        spent, target = self.spent, -np.log(surviving)
        cell, rows = (spent[:, 1:-1] < target).sum(axis=1), np.arange(len(spent))
        low, high = spent[rows, cell], spent[rows, cell + 1]
        share = (target - low) / np.maximum(high - low, 1e-300)
        return np.asarray(HOURS_AHEAD[cell] + share * np.diff(HOURS_AHEAD)[cell])

    def scaled(self, usual: Floats, added: Floats) -> "Outlook":
        return Outlook(self.usual * usual[:, None], self.added * added[:, None])


@dataclass(frozen=True, eq=False)
class Forecaster:
    """`flash` are the models of SSDs. `tuning` scales a model's clean and its marked drives."""

    trail: Trail
    curves: Mapping[str, LifeCurve]
    flash: Set[str] = frozenset()
    condition: ConditionModel = field(default_factory=shipped_model)
    tuning: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def outlook(self, model: str, view: View, *, within: float = np.inf) -> Outlook:
        """Asking for fewer hours is quicker. An untrained condition never lowers a hazard."""
        ahead = HOURS_AHEAD[: max(2, np.searchsorted(HOURS_AHEAD, within) + 1)]
        widths, at, fading = np.diff(ahead), _STRETCH[: len(ahead) - 1], _FADING[: len(ahead) - 1]
        base = np.diff(self.curves[model].cumulative_hazard(view.age[:, None] + ahead))
        marked = self.trail.marked(view)
        tuning = np.log(self.tuning.get(model, (1.0, 1.0)))[marked.astype(np.intp), None]

        clean = self.condition.log_clean(lacks_187(self.trail, view), at) + tuning
        usual = base * np.exp(clean * fading * self.is_trained(model, view)[:, None])

        added = np.zeros_like(base)
        sickness = self.condition.sickness(features(self.trail, view.only(marked)), at)
        added[marked] = sickness * frailty(base[marked] / widths) * widths * fading
        added *= np.exp(tuning) * (_FLASH_SHARE if model in self.flash else 1.0)
        return Outlook(_accumulate(usual), _accumulate(added))

    def extremes(
        self, model: str, view: View, outlook: Outlook, hours: Floats | float
    ) -> tuple[Outlook, Outlook]:
        """The best and the worst case over so many hours: the ends of the 95% interval."""
        chances = self.curves[model].failure_probability(view.age, hours)
        lower, middle, upper = np.log(-np.log1p(-np.clip(chances, 1e-300, 1 - 1e-15)))
        trained = self.is_trained(model, view)
        clean = np.log(_DOUBT_CLEAN) * trained
        sick = np.log(np.where(trained, _DOUBT_SICK, _DOUBT_UNTRAINED))
        best, worst = (
            outlook.scaled(
                np.exp(sign * np.hypot(gap, clean)), np.exp(sign * np.hypot(gap / 2, sick))
            )
            for sign, gap in ((-1, middle - lower), (1, upper - middle))
        )
        return best, worst

    def chance(self, model: str, view: View, hours: Floats | float) -> Bounds:
        """Of failure within so many more power-on hours."""
        outlook = self.outlook(model, view, within=float(np.max(hours, initial=0.0)))
        best, worst = self.extremes(model, view, outlook, hours)
        return Bounds(best.chance(hours), outlook.chance(hours), worst.chance(hours))

    def clean_share(self, model: str, view: View) -> Floats:
        """The share of its model's hazard that a drive has for as long as it shows no sign."""
        share = np.exp(self.condition.log_clean(lacks_187(self.trail, view), [1])[:, 0])
        share = np.minimum(share * self.tuning.get(model, (1.0, 1.0))[0], 1.0)
        return np.where(self.is_trained(model, view) & ~self.trail.marked(view), share, 1.0)

    def weighing(self, model: str, view: View) -> NDArray[np.str_]:
        """How each drive's counters are weighed: by what was `trained`, `untrained` or `none`."""
        reports = np.isfinite(self.trail.values[view.row]).any(axis=1)
        return np.select([self.is_trained(model, view), reports], ["trained", "untrained"], "none")

    def is_trained(self, model: str, view: View) -> Mask:
        """Whether these are the signs of an ATA hard drive."""
        return self.trail.is_ata[view.row] & (model not in self.flash)


def _accumulate(steps: Floats) -> Floats:
    return np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0)))
