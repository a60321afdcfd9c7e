"""The base of the built-in estimators."""

from abc import ABC
from collections.abc import Mapping

from driveward.plugin import Estimator


class SteadyEstimator(Estimator, ABC):
    """Its findings do not depend on temperatures, and hardly on a few hours of age."""

    @property
    def quiet_ranges(self) -> Mapping[str, tuple[float, float]]:
        return {}
