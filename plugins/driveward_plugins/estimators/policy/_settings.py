"""A unit's terms as people write them. Any number may be a range, `LOW..HIGH`."""

import math
from collections.abc import Callable
from datetime import timedelta
from typing import Annotated, NamedTuple, Self

from pydantic import PlainValidator, model_validator

from driveward.plugin import Duration, EstimatorSettings, InputError, parse_hours
from driveward_plugins._settings import Section
from driveward_reliability.policy._checks import invalid_term

# Each law's parameters in order. Those in capitals are times.
_LAWS = {
    "weibull": ("shape", "SCALE"),
    "exponential": ("MEAN",),
    "lognormal": ("MEDIAN", "sigma"),
    "johnson_sb": ("gamma", "eta", "LOCATION", "SCALE"),
    "johnson_sl": ("eta", "LOCATION", "SCALE"),
    "johnson_su": ("gamma", "eta", "LOCATION", "SCALE"),
}
_LIMITS = {
    "shape": (0.2, 100),
    "sigma": (0.01, 3),
    "eta": (0.3, 100),
    "gamma": (-20, 20),
    "LOCATION": (-1e12, 1e12),
}


class Span(NamedTuple):
    low: float
    high: float


class Life(NamedTuple):
    family: str
    parameters: dict[str, Span]


def parse_span(text: object, parse: Callable[[str], float] = float) -> Span:
    low, dots, high = str(text).partition("..")
    try:
        span = Span(parse(low), parse(high if dots else low))
    except (ValueError, InputError):
        span = Span(math.nan, math.nan)
    if not -math.inf < span.low <= span.high < math.inf:
        raise ValueError(f"write {str(text)!r} as a number, or as a range LOW..HIGH")
    return span


def parse_time_span(text: object) -> Span:
    return parse_span(text, lambda part: float(part) if part[:1] == "-" else parse_hours(part))


def parse_life(text: object) -> Life:
    family, *written = str(text).strip().lower().split(":")
    if len(written) != len(names := _LAWS.get(family, ())) or not names:
        forms = (":".join([law, *map(str.upper, each)]) for law, each in _LAWS.items())
        raise ValueError(f"write one of {', '.join(forms)}")
    parameters = {}
    for name, part in zip(names, written, strict=True):
        span = parse_time_span(part) if name.isupper() else parse_span(part)
        least, most = _LIMITS.get(name, (1e-6, 1e12))
        if span.low < least or span.high > most:
            raise ValueError(f"the {name.lower()} must be from {least:g} to {most:g}")
        parameters[name.lower()] = span
    return Life(family, parameters)


_Number = Annotated[Span, PlainValidator(parse_span)]


class Group(Section):
    """The units whose names match a pattern. The other keys are the options of `policy`."""

    units: str
    life: Annotated[Life, PlainValidator(parse_life)]
    planned_cost: _Number
    failure_cost: _Number
    repair_hours: Annotated[Span, PlainValidator(parse_time_span)]
    repair_cost: _Number
    ageing: _Number = Span(1, 1)
    repair_ageing: _Number = Span(1, 1)
    reward: _Number = Span(0, 0)

    @property
    def terms(self) -> dict[str, Span]:
        return {name: value for name, value in self if isinstance(value, Span)}

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        for value in zip(*self.terms.values(), strict=True):
            if problem := invalid_term(dict(zip(self.terms, value, strict=True))):
                raise ValueError(problem)
        return self


class PolicySettings(EstimatorSettings):
    notice: Duration = timedelta(days=14)
    groups: tuple[Group, ...] = ()
