"""What is believed of a hazard before there is any record of it. It does without numpy."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

HOURS_A_YEAR = 24 * 365.25


class AtAge(NamedTuple):
    """At an age in `years`: a `factor` on the annual rate, and the `spread` of its logarithm."""

    years: float
    factor: float
    spread: float


@dataclass(frozen=True, kw_only=True)
class Prior:
    """A hazard of `annual_rate`, which from `ageing_onset_years` on grows as `age^ageing_exponent`.

    The spreads are standard deviations of logarithms: of the rate, and of a Weibull shape around 1.
    Where more is known of single ages, `by_age` has it, youngest first.
    """

    annual_rate: float
    rate_spread: float
    shape_spread: float
    ageing_onset_years: float = 2.0
    ageing_exponent: float = 0.0
    basis: Literal["reference", "generic"] = "generic"
    by_age: tuple[AtAge, ...] = ()
