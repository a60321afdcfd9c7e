"""What estimators return."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from driveward._model.alerts import Alert
from driveward._model.figures import Figures

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

PLAIN_NAME = re.compile(r"[a-z][a-z0-9_]*")


@dataclass(frozen=True)
class Metric:
    """The one declaration of a metric, from which its series and its documentation come."""

    name: str
    help: str
    labels: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in (self.name, *self.labels):
            if not PLAIN_NAME.fullmatch(name):
                raise ValueError(f"{name!r} is no metric or label name: use a-z, 0-9 and _")

    @property
    def type(self) -> Literal["counter", "gauge"]:
        return "counter" if self.name.endswith("_total") else "gauge"

    def series(self, values: "ArrayLike", /, **labels: "ArrayLike") -> "Series":
        """Samples of this metric. Each argument is one value or a column; NaN means absent."""
        if set(labels) != set(self.labels):
            raise ValueError(f"{self.name} has the labels {self.labels}, not {tuple(labels)}")
        return Series(self, values, labels)


@dataclass(frozen=True)
class Series:
    """Columns of samples, as `Metric.series` makes them."""

    metric: Metric
    values: "ArrayLike"
    labels: Mapping[str, "ArrayLike"]


@dataclass(frozen=True, kw_only=True)
class Findings:
    """An estimator's output.

    `series` go to /metrics, and `figures` to the page, the API, `status` and the store.
    `reasons` pairs a drive's name with a sentence on what ails it, for `status`. `notes` are shown
    after all reasons, and say how a figure was made. `tables` are rows of plain values, which the
    API serves under each table's name; a row's first value is its name. `result` goes to the
    estimators that declare that they need this one, and `checkpoint` to its own next round.
    """

    series: Sequence[Series] = ()
    figures: Sequence[Figures] = ()
    reasons: Sequence[tuple[str, str]] = ()
    notes: Sequence[tuple[str, str]] = ()
    alerts: Sequence[Alert] = ()
    tables: Mapping[str, Sequence[Mapping[str, object]]] = field(default_factory=dict)
    checkpoint: str = ""
    result: object = field(default=None, repr=False)
