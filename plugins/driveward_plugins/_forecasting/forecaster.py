"""From a model's life curve and a drive's condition to the drive's own outlook."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from numpy.typing import NDArray

from driveward_plugins._forecasting.condition import (
    OF_SIGN,
    STRETCH_ENDS,
    ConditionModel,
    circumstances,
    damage,
    lacking,
    shipped_model,
)
from driveward_plugins._forecasting.outlook import HOURS_AHEAD, Z_95, Outlook
from driveward_plugins._forecasting.signs import SOURCES, SignHistory, View
from driveward_plugins._forecasting.wear_limits import SpareLimits
from driveward_plugins._time import DAY_HOURS
from driveward_reliability._columns import Floats, Mask
from driveward_reliability.lifetime.curve import Bounds, LifeCurve

_STRETCH = np.searchsorted(STRETCH_ENDS[:-1], HOURS_AHEAD[1:]).tolist()
# Past what the model is trained on, the effect of today's condition halves every two years.
_FADING = 0.5 ** (np.maximum(HOURS_AHEAD[1:] - STRETCH_ENDS[-1], 0) / (730 * DAY_HOURS))
_MONTH_STRETCH, _YEAR_STRETCH = 1, 3

# Two judgements, for want of data. Flash retires blocks as a matter of course, and signs that the
# model was not trained on are twice as uncertain.
_RETIRED_BLOCK_WEIGHT = 0.25
_UNTRAINED_DOUBT = 2.0
# With either of these, a fleet's own record outweighs a rate that was only stated.
_ENOUGH_FAILURES, _ENOUGH_HOURS = 10, 1000 * 365 * DAY_HOURS


@dataclass(frozen=True, eq=False)
class Forecaster:
    """`flash` are the models of SSDs. `tuning` scales the two parts of a model's hazard.

    `spare_limits` hold for the present only, so a forecaster for past moments has none.
    """

    history: SignHistory
    curves: Mapping[str, LifeCurve]
    flash: Set[str] = frozenset()
    condition: ConditionModel = field(default_factory=shipped_model)
    tuning: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    spare_limits: SpareLimits = field(default_factory=SpareLimits.none)

    def outlook(self, model: str, view: View, *, within: float = np.inf) -> Outlook:
        """Asking for fewer hours is quicker. An untrained condition never lowers a hazard."""
        ahead = HOURS_AHEAD[: max(2, np.searchsorted(HOURS_AHEAD, within) + 1)]
        widths, at, fading = np.diff(ahead), _STRETCH[: len(ahead) - 1], _FADING[: len(ahead) - 1]
        base = np.diff(self.curves[model].cumulative_hazard(view.age[:, None] + ahead))
        clean_tuning, sick_tuning = self.tuning.get(model, (1.0, 1.0))

        lacks = lacking(self.history, view)
        clean = self.condition.log_clean(circumstances(lacks, view.age), at) + np.log(clean_tuning)
        usual = base * np.exp(clean * fading * self.is_trained(model, view)[:, None])

        added, has_signs = np.zeros((len(base), len(ahead))), self.history.has_signs(view)
        sick = view.only(has_signs)
        hazard = self.condition.added_hazard(
            self._damage(model, sick),
            lacks[has_signs],
            self.history.year(sick),
            base[has_signs] / widths,
            at,
        )
        added[has_signs] = _accumulate(sick_tuning * hazard * widths * fading)
        added[has_signs] += self.spare_limits.cumulative_hazard(self.history, sick, ahead)
        return Outlook(_accumulate(usual), added)

    def extremes(self, model: str, view: View, outlook: Outlook) -> tuple[Outlook, Outlook]:
        """The best and the worst case: the ends of the 95% interval."""
        ahead, spreads = HOURS_AHEAD[: outlook.usual.shape[1]], self.condition.spreads
        trained = self.is_trained(model, view)[:, None]
        clean = Z_95 * spreads.clean * trained
        sick = Z_95 * spreads.sick * np.where(trained, 1.0, _UNTRAINED_DOUBT)
        best, worst = (
            outlook.scaled(
                np.exp(sign * np.hypot(gap, clean)),
                np.exp(sign * np.hypot(gap * self.condition.frailty, sick)),
            )
            for sign, gap in zip(
                (-1, 1), self.curves[model]._doubt_ahead(view.age, ahead), strict=True
            )
        )
        return best, worst

    def chance(self, model: str, view: View, hours: Floats | float) -> Bounds:
        """Of failure within so many more power-on hours."""
        outlook = self.outlook(model, view, within=float(np.max(hours, initial=0.0)))
        best, worst = self.extremes(model, view, outlook)
        return Bounds(best.chance(hours), outlook.chance(hours), worst.chance(hours))

    def unwarned_shares(self, model: str, view: View) -> tuple[Floats, NDArray[np.intp]]:
        """The share of its model's hazard that comes with no sign in the month before.

        Drives fall in groups by the signs that they report. This gives a row for each group,
        with a column for each cell of the life curve, and then each drive's group.
        """
        ages = self.curves[model].ages[:-1]
        shares = [np.ones(len(ages))]
        for lacks in product((False, True), repeat=2):
            known = circumstances(np.tile(lacks, (len(ages), 1)), ages)
            share = np.exp(self.condition.log_clean(known, [_MONTH_STRETCH])[:, 0])
            shares.append(np.minimum(share * self.tuning.get(model, (1.0, 1.0))[0], 1.0))
        return np.array(shares), self.is_trained(model, view) * (
            1 + lacking(self.history, view) @ [2, 1]
        )

    def sign_scores(self, model: str, view: View) -> Floats:
        """How much each sign adds to the year's risk, as a column for each, good for ranking."""
        own = self._damage(model, view) * self.condition.weights[: _YEAR_STRETCH + 1].mean(axis=0)
        return np.asarray(own @ OF_SIGN.T * self.condition.modern_factors)

    def weighing(self, model: str, view: View) -> NDArray[np.str_]:
        """How each drive's counters are weighed: by what was `trained`, `untrained` or `none`."""
        reports = np.isfinite(self.history.values[view.row]).any(axis=1)
        return np.select([self.is_trained(model, view), reports], ["trained", "untrained"], "none")

    def is_trained(self, model: str, view: View) -> Mask:
        """Whether these are the signs of an ATA hard drive."""
        return self.history.is_ata[view.row] & (model not in self.flash)

    def is_judgement(self, model: str, view: View) -> Mask:
        """Whether no data on drives of its kind stands behind its rate, or behind its signs."""
        curve = self.curves[model]
        other_kind = (self.weighing(model, view) == "untrained") | (model in self.flash)
        thin = curve.failures < _ENOUGH_FAILURES and curve.exposure_hours < _ENOUGH_HOURS
        no_rate = thin and curve.prior_basis == "generic"
        return np.asarray(other_kind & (self.history.has_signs(view) | no_rate))

    def _damage(self, model: str, view: View) -> Floats:
        measures = damage(self.history, view)
        if model in self.flash:
            retired = self.history.source[view.row, 0] == SOURCES.index("reallocated_sectors")
            measures[np.ix_(retired, OF_SIGN[0] > 0)] *= _RETIRED_BLOCK_WEIGHT
        return measures


def _accumulate(steps: Floats) -> Floats:
    return np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0)))
