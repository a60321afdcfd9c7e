"""The settings that more than one estimator or command reads."""

import math
from datetime import timedelta
from typing import Self

from pydantic import Field, model_validator

from driveward.plugin import DriveKind, Duration, EstimatorSettings, SecretFile
from driveward_plugins._forecasting.reference import flash_prior, hard_drive_prior, stated_prior
from driveward_plugins._settings import Section, check_names
from driveward_reliability.lifetime.prior import Prior

_USUAL_SSD_PERCENT = 1.0


class LifetimeSettings(EstimatorSettings):
    ssd_annual_failure_percent: float = Field(_USUAL_SSD_PERCENT, ge=0.01, le=100)
    hub_rates_file: SecretFile | None = None

    def prior(self, model: str, kind: DriveKind, year: float | None = None) -> Prior:
        """An operator who states a rate for SSDs means it for those with a reference too."""
        if not is_flash(model, kind):
            return hard_drive_prior(model, year=year)
        reference = self.ssd_annual_failure_percent == _USUAL_SSD_PERCENT and flash_prior(model)
        return reference or stated_prior(self.ssd_annual_failure_percent / 100)


def is_flash(model: str, kind: DriveKind) -> bool:
    """A drive of unknown kind is taken for a hard drive, unless its name says otherwise."""
    if kind is DriveKind.UNKNOWN:
        return "SSD" in model or flash_prior(model) is not None
    return kind in (DriveKind.SSD, DriveKind.NVME)


class Patterns(Section):
    """The drives that match all of these."""

    model: str = "*"
    host: str = "*"
    kind: str = "*"
    serial: str = "*"


class CostGroup(Patterns):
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
    groups: tuple[CostGroup, ...] = ()

    def terms(self, group: CostGroup | None = None) -> tuple[float, float, float, float]:
        """The two costs, and the horizon and service life in hours.

        A group with only a planned cost keeps the general ratio between the two.
        """
        group, hour = group or CostGroup(), timedelta(hours=1)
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


class ErasureGroup(Patterns):
    """Erasure coding or replication over the drives that match all of the patterns."""

    name: str
    data: int = Field(ge=1, le=1000)
    parity: int = Field(ge=0, le=8)
    stripes: int | None = Field(None, ge=1)
    rebuild_time: Duration | None = None
    replacement_time: Duration | None = None
    parallel: bool = True


class DurabilitySettings(EstimatorSettings):
    replacement_time: Duration = timedelta(days=2)
    rebuild_megabytes_per_second: float = Field(100.0, ge=0.01, le=1e6)
    read_errors_per_bit: float = Field(1e-16, ge=0, le=1e-9)
    alert_percent: float = Field(1.0, gt=0, le=100)
    groups: tuple[ErasureGroup, ...] = ()

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        check_names((group.name for group in self.groups), "groups")
        return self
