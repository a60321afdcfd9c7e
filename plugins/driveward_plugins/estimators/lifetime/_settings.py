from pydantic import Field

from driveward.plugin import DriveKind, EstimatorSettings
from driveward_plugins.estimators.lifetime.reference import (
    Prior,
    flash_prior,
    hard_drive_prior,
    stated_prior,
)

_USUAL_SSD_PERCENT = 1.0


class LifetimeSettings(EstimatorSettings):
    ssd_annual_failure_percent: float = Field(_USUAL_SSD_PERCENT, ge=0.01, le=100)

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
