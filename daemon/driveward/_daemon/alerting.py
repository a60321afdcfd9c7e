"""From what the estimators raise to what the notifiers get."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, replace

from driveward._daemon.estimation import CORE, Round
from driveward._daemon.memory import Memory
from driveward._daemon.triage import HOLD_SECONDS, inhibited
from driveward._export.report_file import STALE_AFTER_SECONDS
from driveward._model.findings import Alert
from driveward._registry import Setup

# Keys and sources that are not a plugin's have a space, which no plugin's name has.
_MEMORY_KEY = "raised alerts"
_CLOCK = "the clock"
_STORE = "the store"


@dataclass(frozen=True)
class _Raised:
    """Only its `source` can take it back."""

    alert: Alert
    source: str
    since: float
    firing: bool = False


_Ledger = dict[tuple[object, ...], _Raised]


class Alerting:
    """An alert fires once it has lasted, unless a graver one covers it.

    It then fires until its source has reported without it, however often the daemon restarts.
    A graver alert does not end it, since that would be announced as its resolution.
    """

    def __init__(self, memory: Memory, started_at: float) -> None:
        self._memory = memory
        self._started_at = started_at
        self._raised = {_identity(each.alert): each for each in _load(memory.read(_MEMORY_KEY))}

    def firing(
        self,
        last: Round | None,
        setup: Setup,
        *,
        faults: Mapping[str, str],
        unheard: Collection[str],
        now: float,
    ) -> list[Alert]:
        """`unheard` are the collectors and notifiers that have not run since the start."""
        reports, partial = self._reports(last, setup, faults, unheard, now)
        awaited = {CORE, _CLOCK, _STORE, *setup.names, *map(_health_of, setup.names)}
        kept = self._undecided((awaited - reports.keys()) | partial, last)
        self._raised = _triaged(kept | self._reported(reports, now), reports.keys(), now)
        self._memory.write(_MEMORY_KEY, json.dumps(list(map(asdict, self._raised.values()))))
        return [
            replace(each.alert, labels={"instance": setup.config.host, **each.alert.labels})
            for each in self._raised.values()
            if each.firing
        ]

    def _reports(
        self,
        last: Round | None,
        setup: Setup,
        faults: Mapping[str, str],
        unheard: Collection[str],
        now: float,
    ) -> tuple[dict[str, list[Alert]], set[str]]:
        """The alerts of each source that can speak, and the sources that saw only some drives."""
        host, reports = setup.config.host, dict[str, list[Alert]]()
        for name in setup.names:
            if name in faults:
                reports[_health_of(name)] = [_plugin_failing(name, faults[name], host)]
            elif last and name not in unheard:
                reports[_health_of(name)] = []
        if "store" in faults:
            reports[_STORE] = [_store_failing(faults["store"], host)]
        elif last:
            reports[_STORE] = []
        if now - (last.time if last else self._started_at) > STALE_AFTER_SECONDS:
            reports[_CLOCK] = [_silent(host)]
        elif last:
            reports[_CLOCK] = []
        if last is None:
            return reports, set()
        reports |= {name: list(last.alerts[name]) for name in last.alerts.keys() & setup.names}
        reports[CORE] = list(last.alerts[CORE])
        return reports, set(last.alerts) if last.unheard else set()

    def _undecided(self, awaited: Collection[str], last: Round | None) -> _Ledger:
        """The alerts that nothing has spoken against: a bad poll does not mend an array."""
        unreadable = last.unreadable_arrays if last else ()
        return {
            key: each
            for key, each in self._raised.items()
            if each.source in awaited or each.alert.labels.get("array") in unreadable
        }

    def _reported(self, reports: Mapping[str, Sequence[Alert]], now: float) -> _Ledger:
        raised = {}
        for source, alerts in reports.items():
            for alert in alerts:
                before = self._raised.get(key := _identity(alert), _Raised(alert, source, now))
                raised[key] = replace(before, alert=alert, source=source)
        return raised


def _triaged(raised: _Ledger, heard: Collection[str], now: float) -> _Ledger:
    triaged, covers = dict(raised), inhibited([each.alert for each in raised.values()])
    for (key, each), covered in zip(raised.items(), covers, strict=True):
        if each.firing or each.source not in heard:
            continue
        hold = HOLD_SECONDS.get(each.alert.name, 0.0)
        if not covered:
            triaged[key] = replace(each, firing=max(0.0, now - each.since) >= hold)
        elif hold:
            # Drives stay unreadable for a moment after their collector has recovered.
            triaged[key] = replace(each, since=now)
    return triaged


def _identity(alert: Alert) -> tuple[object, ...]:
    return alert.name, *sorted(alert.labels.items())


def _health_of(plugin: str) -> str:
    return f"health of {plugin}"


def _load(text: str) -> list[_Raised]:
    return [
        _Raised(**each | {"alert": Alert(**each["alert"])}) for each in json.loads(text or "[]")
    ]


def _plugin_failing(plugin: str, fault: str, host: str) -> Alert:
    return Alert(
        name="DrivewardPluginFailing",
        severity="warning",
        labels={"plugin": plugin},
        summary=f"The plugin {plugin} on {host} is failing: {fault}",
    )


def _store_failing(fault: str, host: str) -> Alert:
    return Alert(
        name="DrivewardStoreFailing",
        severity="warning",
        labels={},
        summary=f"The store of driveward on {host} is failing: {fault}",
    )


def _silent(host: str) -> Alert:
    return Alert(
        name="DrivewardSilent",
        severity="warning",
        labels={},
        summary=f"driveward on {host} has had no new findings for two hours.",
    )
