"""The settings of `spares`."""

from datetime import timedelta

from pydantic import Field, NonNegativeInt

from driveward.plugin import Duration, EstimatorSettings

HORIZON_DAYS = (30, 90, 365)


class SparesSettings(EstimatorSettings):
    lead_time: Duration = Field(timedelta(days=30), le=timedelta(days=365.25))
    service_level_percent: float = Field(95.0, ge=50, le=99.99)
    on_hand: dict[str, NonNegativeInt] = Field(default_factory=dict)
