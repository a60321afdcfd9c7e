"""The settings of `residual_life`."""

from pydantic import Field

from driveward.plugin import EstimatorSettings


class ResidualLifeSettings(EstimatorSettings):
    gamma_percent: float = Field(90.0, ge=1, le=99.9)
    moments: int = Field(2, ge=1, le=8)
    confidence_percent: float = Field(95.0, ge=50, le=99.9)
