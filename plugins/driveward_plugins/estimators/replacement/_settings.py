import math
from datetime import timedelta
from typing import Self

from pydantic import Field, model_validator

from driveward.plugin import Duration, EstimatorSettings
from driveward_plugins._sections import Section


class Patterns(Section):
    """The drives that match all of these."""

    model: str = "*"
    host: str = "*"
    kind: str = "*"
    serial: str = "*"


class Group(Patterns):
    """Some drives, and the terms in which they differ."""

    planned_cost: float | None = Field(None, gt=0, le=1e15)
    failure_cost: float | None = Field(None, gt=0, le=1e15)
    service_life: Duration | None = None


class ReplacementSettings(EstimatorSettings):
    planned_cost: float = Field(1.0, gt=0, le=1e15)
    failure_cost: float | None = Field(None, gt=0, le=1e15)
    horizon: Duration = Field(timedelta(days=3652.5), le=timedelta(days=30 * 365.25))
    service_life: Duration | None = None
    notice: Duration = Field(timedelta(days=14), le=timedelta(days=3652.5))
    groups: tuple[Group, ...] = ()

    def terms(self, group: Group | None = None) -> tuple[float, float, float, float]:
        """The two costs, and the horizon and service life in hours.

        A group with only a planned cost keeps the general ratio between the two.
        """
        group, hour = group or Group(), timedelta(hours=1)
        ratio = self.failure_cost / self.planned_cost if self.failure_cost else 2.0
        planned = group.planned_cost or self.planned_cost
        life = group.service_life or self.service_life
        failure = group.failure_cost or ratio * planned
        return planned, failure, self.horizon / hour, life / hour if life else math.inf

    @model_validator(mode="after")
    def _failure_costs_no_less(self) -> Self:
        for number, group in enumerate((None, *self.groups)):
            planned, failure, *_ = self.terms(group)
            if failure < planned:
                where = f"in group {number}, " if group else ""
                raise ValueError(
                    f"{where}failure_cost includes the new drive, so make it planned_cost or more"
                )
        return self
