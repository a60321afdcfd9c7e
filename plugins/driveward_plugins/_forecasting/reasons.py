"""A drive's signs, and the basis of its life curve, in plain words."""

from collections.abc import Iterator

import numpy as np

from driveward_plugins import _wording as wording
from driveward_plugins._forecasting.hub_rates import HubCurve
from driveward_plugins._forecasting.signs import SOURCES, SignHistory, View
from driveward_plugins._wording import amount, noun_of
from driveward_reliability._columns import Floats
from driveward_reliability.lifetime.curve import LifeCurve
from driveward_reliability.lifetime.prior import HOURS_A_YEAR

_LATELY_HOURS = 90 * 24
_SETTLED_HOURS = 7 * 24


def explain(history: SignHistory, view: View, at: int, scores: Floats) -> Iterator[str]:
    """The sign with the highest of the `scores` comes first."""
    first, last, age = int(view.first[at]), int(view.row[at]), float(view.age[at])
    ages, values = history.age[first : last + 1], np.nan_to_num(history.values[first : last + 1])
    start = max(0, int(np.searchsorted(ages, age - _LATELY_HOURS, side="right")) - 1)
    for sign in np.argsort(-scores, kind="stable").tolist():
        if values[:, sign].any():
            yield _sign(SOURCES[history.source[last, sign]], age - ages, values[:, sign], start)
    if history.restarted[first]:
        yield (
            f"A counter that cannot fall went backwards {_span(age - ages[0])} ago, "
            "so its readings before then are set aside."
        )


def _sign(counter: str, ago: Floats, values: Floats, start: int) -> str:
    noun, before, now = noun_of(counter).capitalize(), values[start], values[-1]
    rises = start + 1 + np.flatnonzero(np.diff(values[start:]) > 0)
    if len(rises) and (most := values[start:].max()) > before:
        began, peaked = ago[rises[0]], ago[start + values[start:].argmax()]
        rose = f"{noun} rose from {before:,.0f} to {most:,.0f}"
        if counter == "spare_percent_lost" and now == most:
            rose = f"Its spare blocks fell from {100 - before:.0f}% to {100 - now:.0f}%"
        rose += f" in {_span(began - peaked)}"
        rose += f", {wording.age(peaked)} ago" if peaked >= _SETTLED_HOURS else ""
        return rose + ("." if now == most else f", and fell back to {now:,.0f}.")
    if not now:
        return f"It had {amount(counter, values.max())}, and has none now."
    peaked = ago[int(values.argmax())]
    if peaked < _SETTLED_HOURS:
        return f"It has {amount(counter, now)}; it is too soon to tell whether that grows."
    return f"It has {amount(counter, now)}, with no growth for {wording.age(peaked)}."


def _span(hours: float) -> str:
    """Rounded up, because a change is seen only after it has happened."""
    return wording.count(int(hours // 24) + 1, "day")


def describe_basis(curve: LifeCurve) -> str:
    years = curve.exposure_hours / HOURS_A_YEAR
    failures = wording.count(curve.failures, "failure")
    record = f"{failures} in {years:,.{0 if years >= 10 else 1}f} drive-years"
    if isinstance(curve, HubCurve):
        record += f", by the hub on {wording.date(curve.fitted_at)}"
    return {
        "fleet": f"the fleet's own record of this model ({record})",
        "blended": f"the fleet's own record of this model ({record}), blended with a prior rate",
        "reference": f"Backblaze's record of this model; the fleet's own is still thin ({record})",
        "generic": f"a generic rate for its kind of drive; the fleet's record is thin ({record})",
    }[curve.basis]


def describe_support(curve: LifeCurve) -> str:
    youngest, oldest = (wording.age(hours) for hours in curve.supported_hours)
    if youngest == oldest:
        return f"of about {oldest}"
    return f"up to {oldest}" if not curve.supported_hours[0] else f"from {youngest} to {oldest}"
