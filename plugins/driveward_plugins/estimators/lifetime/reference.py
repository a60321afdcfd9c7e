"""What is believed of a model before the fleet has any record of it.

The figures in reference.json come from scripts/reference_rates.py.
"""

import json
import math
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, Literal

from driveward.plugin import model_key

HOURS_A_YEAR = 24 * 365.25


@dataclass(frozen=True, kw_only=True)
class Prior:
    """A hazard of `annual_rate`, which from `ageing_onset_years` on grows as `age^ageing_exponent`.

    The spreads are standard deviations of logarithms: of the rate, and of a Weibull shape around 1.
    """

    annual_rate: float
    rate_spread: float
    shape_spread: float
    ageing_onset_years: float = 2.0
    ageing_exponent: float = 0.0
    basis: Literal["reference", "generic"] = "generic"


def hard_drive_prior(model: str) -> Prior:
    """The model's reference rate, however its name is spelled, or else that of all hard drives."""
    reference = _reference()
    log_rate, variance = math.log(reference["class_annual_rate"]), reference["class_spread"] ** 2
    record = reference["models"].get(model_key(model))
    if record:
        # A logarithm of a count has the variance 1/count, so a thin record leans on its class.
        failures = record["failures"] + 0.5
        precision = failures + 1 / variance
        own = math.log(failures / record["aged_drive_years"])
        log_rate = (failures * own + log_rate / variance) / precision
        variance = 1 / precision + reference["model_spread"] ** 2
    return Prior(
        annual_rate=math.exp(log_rate),
        rate_spread=math.sqrt(variance),
        shape_spread=reference["shape_spread"],
        ageing_onset_years=reference["ageing_onset_years"],
        ageing_exponent=reference["ageing_exponent"],
        basis="reference" if record else "generic",
    )


def stated_prior(annual_rate: float) -> Prior:
    """A rate without data behind it: the same at every age, and as uncertain as a class's."""
    reference = _reference()
    return Prior(
        annual_rate=annual_rate,
        rate_spread=reference["class_spread"],
        shape_spread=reference["shape_spread"],
    )


@cache
def _reference() -> Any:
    return json.loads((files(__package__) / "reference.json").read_text())
