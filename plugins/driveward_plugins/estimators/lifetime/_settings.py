from pydantic import Field

from driveward.plugin import DriveKind, EstimatorSettings
from driveward_plugins.estimators.lifetime.reference import Prior, hard_drive_prior, stated_prior


class LifetimeSettings(EstimatorSettings):
    ssd_annual_failure_percent: float = Field(1.0, ge=0.01, le=100)

    def prior(self, model: str, kind: DriveKind) -> Prior:
        if is_flash(model, kind):
            return stated_prior(self.ssd_annual_failure_percent / 100)
        return hard_drive_prior(model)


def is_flash(model: str, kind: DriveKind) -> bool:
    """A drive of unknown kind is taken for a hard drive, unless its name says otherwise."""
    return kind in (DriveKind.SSD, DriveKind.NVME) or (kind is DriveKind.UNKNOWN and "SSD" in model)
