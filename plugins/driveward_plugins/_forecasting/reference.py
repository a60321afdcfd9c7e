"""What is believed of a model before the fleet has any record of it.

The figures in reference.json come from scripts/reference_rates.py. The daemon reads its settings
through this module, so it does without numpy.
"""

import json
import math
import re
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from itertools import pairwise
from statistics import median
from typing import Any, TypeAlias

from driveward.plugin import model_key
from driveward_reliability.lifetime.prior import AtAge, Prior

_Reference: TypeAlias = Mapping[str, Any]


def hard_drive_prior(model: str, *, year: float | None = None) -> Prior:
    """The model's reference rate, however its name is spelled, or else that of modern hard drives.

    It is for today, unless an earlier calendar `year` is given.
    """
    return _hard_drive_prior(_shipped(), model_key(model), year)


def flash_prior(model: str) -> Prior | None:
    """The reference rate of an SSD, if it has one. It is the same at every age."""
    reference, key = _shipped(), model_key(model)
    words = set(re.split("[ -]", key))
    for name, record in reference["flash"].items():
        # A drive gives more than its part number, but a name without one could be any drive's.
        if name == key or (re.search(r"\d", name) and words.issuperset(name.split())):
            return Prior(
                annual_rate=record["annual_rate"],
                rate_spread=record["spread"],
                shape_spread=reference["shape_spread"],
                basis="reference",
            )
    return None


def stated_prior(annual_rate: float) -> Prior:
    """A rate without data behind it: the same at every age, and as uncertain as an SSD's."""
    reference = _shipped()
    return Prior(
        annual_rate=annual_rate,
        rate_spread=reference["flash_spread"],
        shape_spread=reference["shape_spread"],
    )


def _hard_drive_prior(reference: _Reference, key: str, year: float | None) -> Prior:
    own = _record(reference, key)
    record, ages = own or reference["generic"], reference["ages"]
    then = 1.0 if year is None or key in reference["older"] else _year_factor(reference, year)
    factors = (then * rate / record["annual_rate"] for rate in record["rates"])
    return Prior(
        annual_rate=record["annual_rate"],
        rate_spread=median(record["spreads"]),
        shape_spread=reference["shape_spread"],
        # Past the table, a power of the age goes on at the slope that the table ends with.
        ageing_onset_years=ages[-1],
        ageing_exponent=reference["ageing_a_year"] * ages[-1],
        basis="reference" if own else "generic",
        by_age=tuple(map(AtAge, ages, factors, record["spreads"])),
    )


def _year_factor(reference: _Reference, year: float) -> float:
    table = list(zip(reference["years"], reference["year_factors"], strict=True))
    for (start, first), (end, last) in pairwise(table):
        if year < end:
            return float(first + (last - first) * max(year - start, 0) / (end - start))
    return 1.0


def _usual_year_new(key: str) -> float:
    """When Backblaze's drives of this model were new. Infinite for a model that it did not run."""
    record = _record(_shipped(), key)
    return float(record["new_in"]) if record else math.inf


def _record(reference: _Reference, key: str) -> Any:
    return reference["modern"].get(key) or reference["older"].get(key)


@cache
def _shipped() -> Any:
    return json.loads((files(__package__) / "reference.json").read_text())
