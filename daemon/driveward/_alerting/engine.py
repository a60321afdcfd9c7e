"""Which of the alerts that hold are worth a message. The engine knows no rule by name."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

from driveward._model.alerts import Alert, AlertRule


@dataclass(frozen=True)
class _Raised:
    """An alert that holds. Only its `source` can take it back."""

    alert: Alert
    source: str
    since: float
    firing: bool = False


class AlertEngine:
    """An alert fires once it has lasted, unless a graver one inhibits it.

    It then fires until its source has reported without it, however often the daemon restarts.
    A graver alert does not end it, since that would be announced as its resolution.
    """

    def __init__(self, saved: str = "") -> None:
        loaded = (_Raised(**e | {"alert": Alert(**e["alert"])}) for e in json.loads(saved or "[]"))
        self._raised = {_identity(each.alert): each for each in loaded}
        self._inhibited = set[object]()

    @property
    def saved(self) -> str:
        return json.dumps(list(map(asdict, self._raised.values())))

    @property
    def holding(self) -> list[tuple[Alert, bool]]:
        """Each with whether it fires. Left out are those for which a graver one stands."""
        return [
            (each.alert, each.firing)
            for key, each in self._raised.items()
            if each.firing or key not in self._inhibited
        ]

    def update(
        self,
        reports: Mapping[str, Sequence[Alert]],
        rules: Iterable[AlertRule],
        is_undecided: Callable[[str, Alert], bool],
        now: float,
    ) -> list[Alert]:
        """Take the alerts that hold, by source, and return those that fire.

        An earlier alert of a source is kept without a report if it `is_undecided`.
        """
        raised = {key: e for key, e in self._raised.items() if is_undecided(e.source, e.alert)}
        for source, alerts in reports.items():
            for alert in alerts:
                before = self._raised.get(key := _identity(alert), _Raised(alert, source, now))
                raised[key] = replace(before, alert=alert, source=source)

        by_name = {rule.name: rule for rule in rules}
        inhibited = _inhibited({key: each.alert for key, each in raised.items()}, by_name)
        for key, each in raised.items():
            if each.firing or each.source not in reports:
                continue
            rule = by_name.get(each.alert.name)
            wait = rule.lasts.total_seconds() if rule else 0.0
            if key not in inhibited:
                raised[key] = replace(each, firing=max(0.0, now - each.since) >= wait)
            elif wait:
                # Its wait starts over, since a symptom can outlast its cause for a moment.
                raised[key] = replace(each, since=now)
        self._raised, self._inhibited = raised, inhibited
        return [each.alert for each in raised.values() if each.firing]


def _inhibited(alerts: Mapping[object, Alert], rules: Mapping[str, AlertRule]) -> set[object]:
    """The keys of the alerts that add nothing to a graver one."""
    by_name = defaultdict(list)
    for key, alert in alerts.items():
        by_name[alert.name].append((key, alert.labels))

    inhibited = set[object]()
    for name in by_name.keys() & rules.keys():
        for graver in rules[name].inhibited_by:
            subjects = {
                labels.get(graver.equal)
                for _, labels in by_name.get(graver.alert, ())
                if all(labels.get(label) in values for label, values in graver.where.items())
                and (graver.equal in labels or not graver.equal)
            }
            inhibited |= {key for key, own in by_name[name] if own.get(graver.equal) in subjects}
    return inhibited


def _identity(alert: Alert) -> object:
    return alert.name, *sorted(alert.labels.items())
