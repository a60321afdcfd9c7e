from collections.abc import Mapping
from datetime import timedelta
from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from driveward.plugin import Duration, Estimator, EstimatorSettings, Findings, Metric, Snapshot
from driveward_plugins._sections import Section
from driveward_plugins.estimators.policy._sense import nonsense
from driveward_plugins.estimators.policy._terms import (
    Life,
    Span,
    parse_life,
    parse_span,
    parse_time_span,
)

REPLACE_BY = Metric(
    "driveward_unit_replace_by_timestamp_seconds",
    "When a unit that can be repaired reaches its rule's age, or reached its rule's failure.",
    ("unit",),
)
FAILURES = Metric("driveward_unit_failures", "Its failures since it was new.", ("unit",))
REPLACE_AT_FAILURE = Metric(
    "driveward_unit_replace_at_failure", "The failure at which to replace it.", ("unit",)
)
AGEING = Metric(
    "driveward_unit_ageing_ratio",
    "By what factor each repair shortens its next working time, and whether that is fitted or "
    "configured.",
    ("unit", "basis"),
)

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
            if problem := nonsense(dict(zip(self.terms, value, strict=True))):
                raise ValueError(problem)
        return self


class PolicySettings(EstimatorSettings):
    notice: Duration = timedelta(days=14)
    groups: tuple[Group, ...] = ()


class PolicyEstimator(Estimator):
    """Its result is private to the built-in estimators."""

    settings: PolicySettings
    metrics = (REPLACE_BY, FAILURES, REPLACE_AT_FAILURE, AGEING)

    def estimate(self, snapshot: Snapshot, results: Mapping[str, Any]) -> Findings:
        if not self.settings.groups:
            return Findings(result=[])

        from driveward_plugins.estimators.policy._findings import advise

        return advise(snapshot, self.settings)
