"""Alerts, and the declarations of the rules that raise them."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any, Literal, Self

from driveward._model.snapshot import Snapshot

Severity = Literal["critical", "warning"]
Check = Callable[[Any, Snapshot, Mapping[str, Any]], Iterable[tuple[Mapping[str, str], str]]]


@dataclass(frozen=True, kw_only=True)
class Alert:
    """Something that needs a person. Name and labels are its identity; numbers go in `summary`.

    When its `level` rises, it has got so much worse that people are told again, even if it was
    acknowledged.
    """

    name: str
    severity: Severity
    labels: Mapping[str, str]
    summary: str
    runbook: str = ""
    level: int = 0

    @property
    def subject(self) -> str:
        """What it is about: its drive, its array, or else its first label of its own."""
        rank = {"drive": -2, "array": -1, "host": 1, "instance": 2}
        return self.labels.get(min(self.labels, key=lambda key: rank.get(key, 0), default=""), "")

    def is_worse_than(self, earlier: "Alert") -> bool:
        is_graver = (earlier.severity, self.severity) == ("warning", "critical")
        return is_graver or self.level > earlier.level


@dataclass(frozen=True)
class Inhibitor:
    """A graver alert that holds a lesser one back, as in Alertmanager's inhibit rules.

    The two must agree in the label `equal`, if one is named. `where` limits the graver alert to
    those whose labels have one of the given values.
    """

    alert: str
    equal: str = ""
    where: Mapping[str, Collection[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class AlertRule:
    """The one declaration of an alert. It decorates a method of an `Estimator` or a `RuleSet`.

    That method takes the snapshot and the results, and yields the labels and the summary of each
    alert that holds now. It runs whenever the estimators that it `needs` have succeeded. An alert
    fires once it has held for as long as it `lasts`.
    """

    name: str
    severity: Severity = "warning"
    lasts: timedelta = timedelta(0)
    inhibited_by: Sequence[Inhibitor] = ()
    needs: Sequence[str] = ()
    runbook: str = ""
    _check: Check = field(default=lambda *_: (), repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.lasts, timedelta) or isinstance(self.needs, str):
            raise TypeError(f"{self.name}: `lasts` must be a timedelta, and `needs` a tuple")
        if not all(isinstance(each, Inhibitor) for each in self.inhibited_by):
            raise TypeError(f"{self.name}: `inhibited_by` must be a tuple of Inhibitor")

    def __call__(self, check: Check) -> Self:
        return replace(self, _check=check)

    def alert(self, labels: Mapping[str, str], summary: str) -> Alert:
        name, severity, runbook = self.name, self.severity, self.runbook
        return Alert(name=name, severity=severity, labels=labels, summary=summary, runbook=runbook)
