"""A hub's fitted rates: the table that it serves, and the life curves that a host makes of it.

The estimate and the tuning carry over as they are, so that a host gives a drive the same risk and
date as the hub does. Of the uncertainty only the two ends at each age carry over. The host takes
all ages to err together, so its intervals are a little wider.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from scipy.special import ndtri

from driveward.plugin import PluginError, Snapshot
from driveward_plugins._forecasting.outlook import Z_95
from driveward_reliability._columns import Floats
from driveward_reliability.lifetime.curve import CONFIDENCE, Basis, LifeCurve
from driveward_reliability.lifetime.prior import HOURS_A_YEAR

TABLE = "fitted_rates"

_DRAWS = 400
_MOST_BYTES = 64 * 2**20
_LEAST_RATE, _MOST_RATE = 1e-12, 1e12
_DIGITS = 6

Rate = Annotated[float, Field(ge=_LEAST_RATE, le=_MOST_RATE)]


@dataclass(frozen=True, kw_only=True, eq=False)
class HubCurve(LifeCurve):
    """`tuning` has the hub's factors on the usual hazard, and on that which signs add."""

    tuning: tuple[float, float]
    fitted_at: float


class _Model(BaseModel):
    """Each rate holds between two of the ages."""

    model_config = ConfigDict(allow_inf_nan=False)

    model_key: str
    simulated: bool
    fitted_at: float = Field(ge=0, le=1e11)
    basis: Basis
    prior_basis: Literal["reference", "generic"]
    family: str
    failures: int = Field(ge=0, le=10**12)
    service_hours: float = Field(ge=0)
    supported_hours: tuple[float, float]
    clean_factor: Rate
    sick_factor: Rate
    age_hours: list[float] = Field(min_length=3, max_length=5000)
    annual_rate: list[Rate]
    annual_rate_lower: list[Rate]
    annual_rate_upper: list[Rate]

    @model_validator(mode="after")
    def _columns_agree(self) -> Self:
        rates = (self.annual_rate, self.annual_rate_lower, self.annual_rate_upper)
        if {len(column) + 1 for column in rates} != {len(self.age_hours)}:
            raise ValueError("there must be one rate between each two ages")
        if self.age_hours[0] != 0 or (np.diff(self.age_hours) <= 0).any():
            raise ValueError("the ages must rise from zero")
        return self


class _Page(BaseModel):
    total: int
    items: list[_Model]


def rate_rows(
    snapshot: Snapshot, curves: Mapping[str, LifeCurve], tuning: Mapping[str, tuple[float, float]]
) -> list[dict[str, Any]]:
    """Of the models that have served, with the longest service first."""
    served = sorted(
        (m for m in curves if curves[m].exposure_hours), key=lambda m: -curves[m].exposure_hours
    )
    return [_row(snapshot, model, curves[model], tuning.get(model, (1.0, 1.0))) for model in served]


def _row(
    snapshot: Snapshot, model: str, curve: LifeCurve, tuning: tuple[float, float]
) -> dict[str, Any]:
    years = np.diff(curve.ages) / HOURS_A_YEAR
    rate, tail = np.diff(curve.estimate) / years, (1 - CONFIDENCE) / 2
    lower, upper = np.quantile(np.diff(curve.draws) / years, [tail, 1 - tail], 0, method="weibull")
    return {
        "model_key": model,
        "simulated": snapshot.lifetimes[model].simulated,
        "fitted_at": curve.fitted_at if isinstance(curve, HubCurve) else snapshot.time,
        "basis": curve.basis,
        "prior_basis": curve.prior_basis,
        "family": curve.family,
        "failures": curve.failures,
        "service_hours": curve.exposure_hours,
        "supported_hours": curve.supported_hours,
        "clean_factor": tuning[0],
        "sick_factor": tuning[1],
        "age_hours": _rounded(curve.ages),
        "annual_rate": _rates(rate),
        "annual_rate_lower": _rates(np.minimum(lower, rate)),
        "annual_rate_upper": _rates(np.maximum(upper, rate)),
    }


def _rates(values: Floats) -> list[float]:
    return _rounded(values.clip(_LEAST_RATE, _MOST_RATE))


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.{_DIGITS}g}") for value in values.tolist()]


class HubRates:
    """A saved copy of that table. `PluginError` says why a file is of no use."""

    def __init__(self, file: Path) -> None:
        page = _read(file)
        if len(page.items) < min(page.total, 1000):
            raise PluginError(
                f"it has only {len(page.items)} of {page.total} models; ask with ?limit=1000"
            )
        if any(model.simulated for model in page.items):
            raise PluginError("its drives are simulated")
        self._models = {model.model_key: model for model in page.items}
        self.fitted_at = min((model.fitted_at for model in page.items), default=None)

    def curve(self, model: str, *, own_service_hours: float) -> HubCurve | None:
        """None where the hub has seen far less of this model than the host itself has."""
        known = self._models.get(model)
        return _curve(known) if known and 2 * known.service_hours >= own_service_hours else None


def _read(file: Path) -> _Page:
    try:
        if not file.is_file() and file.exists():
            raise PluginError("it is not a plain file")
        with file.open("rb") as stream:
            data = stream.read(_MOST_BYTES)
        return _Page.model_validate_json(data.decode(json.detect_encoding(data), errors="replace"))
    except OSError as error:
        raise PluginError(f"it cannot be read: {error.strerror}") from None
    except ValidationError as error:
        first = error.errors()[0]
        cause = ": ".join(filter(None, [".".join(map(str, first["loc"])), first["msg"]]))
        raise PluginError(f"it is not a hub's answer to /api/v1/{TABLE} ({cause})") from None


def _curve(model: _Model) -> HubCurve:
    ages, rate = np.array(model.age_hours), np.array(model.annual_rate)
    scores = ndtri(np.arange(1, _DRAWS + 1) / (_DRAWS + 1))[:, None] / Z_95
    ends = np.where(scores < 0, model.annual_rate_lower, model.annual_rate_upper)

    def accumulated(rates: Floats) -> Floats:
        return np.insert(np.cumsum(rates * np.diff(ages) / HOURS_A_YEAR, axis=-1), 0, 0.0, axis=-1)

    return HubCurve(
        ages=ages,
        estimate=accumulated(rate),
        draws=accumulated(rate * (ends / rate) ** np.abs(scores)),
        supported_hours=model.supported_hours,
        basis=model.basis,
        family=model.family,
        failures=model.failures,
        exposure_hours=model.service_hours,
        prior_basis=model.prior_basis,
        tuning=(model.clean_factor, model.sick_factor),
        fitted_at=model.fitted_at,
    )
