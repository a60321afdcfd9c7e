"""From terms with ranges to the units that a minimax rule must cover."""

import math
from collections.abc import Mapping
from itertools import product

import numpy as np

from driveward_plugins.estimators.policy._settings import Life, Span
from driveward_reliability.lifetime.laws import _BY_FAMILY
from driveward_reliability.policy.unit import PolicyError, Unit


def possible_units(life: Life, terms: Mapping[str, Span | None]) -> list[Unit]:
    """`terms` are by the fields of `Unit`. Units that share a law and an ageing are neighbours."""
    lives = [
        _BY_FAMILY[life.family](**dict(zip(life.parameters, values, strict=True)))
        for values in product(*(_tried("life", span) for span in life.parameters.values()))
    ]
    with np.errstate(all="ignore"):
        if not all(0 < each.quantile(0.5) < math.inf for each in lives):
            raise PolicyError("that law has no life above zero")
    tried = {name: _tried(name, span) for name, span in sorted(terms.items()) if span}
    return [
        Unit(life=each, **dict(zip(tried, values, strict=True)))
        for each in lives
        for values in product(*tried.values())
    ]


def _tried(name: str, span: Span) -> list[float]:
    """The cost of a rule is monotonic in all but the law and the ageing."""
    if span.low < 0 and name != "life":
        return [span.low]  # To be refused by name.
    if name.endswith("cost"):
        return [span.high]
    if name == "reward":
        return [span.low]
    middle = [(span.low + span.high) / 2] if name in ("life", "ageing") else []
    return sorted({*span, *middle})
