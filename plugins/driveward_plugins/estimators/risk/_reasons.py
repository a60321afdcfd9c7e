"""A drive's signs in plain words."""

from collections.abc import Iterator

import numpy as np

from driveward_plugins.estimators import _wording as wording
from driveward_plugins.estimators.lifetime.sample import Floats
from driveward_plugins.estimators.risk._trail import SOURCES, Trail, View

_LATELY_HOURS = 90 * 24
_SETTLED_HOURS = 7 * 24
_NOUNS = {"spare_percent_lost": "percent of its spare blocks used"}


def amount(counter: str, value: float) -> str:
    noun = _noun(counter)
    return f"{value:,.0f} {noun.removesuffix('s') if value == 1 else noun}"


def explain(trail: Trail, view: View, at: int, scores: Floats) -> Iterator[str]:
    """The sign with the highest of the `scores` comes first."""
    first, last, age = int(view.first[at]), int(view.row[at]), float(view.age[at])
    ages, values = trail.age[first : last + 1], np.nan_to_num(trail.values[first : last + 1])
    start = max(0, int(np.searchsorted(ages, age - _LATELY_HOURS, side="right")) - 1)
    for sign in np.argsort(-scores, kind="stable").tolist():
        if values[:, sign].any():
            yield _sign(SOURCES[trail.source[last, sign]], age - ages, values[:, sign], start)
    if trail.restarted[first]:
        yield (
            f"A counter that cannot fall went backwards {_span(age - ages[0])} ago, "
            "so its readings before then are set aside."
        )


def _sign(counter: str, ago: Floats, values: Floats, start: int) -> str:
    noun, before, now = _noun(counter).capitalize(), values[start], values[-1]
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


def _noun(counter: str) -> str:
    return _NOUNS.get(counter, counter.replace("_", " "))


def _span(hours: float) -> str:
    """Rounded up, because a change is seen only after it has happened."""
    return wording.count(int(hours // 24) + 1, "day")
