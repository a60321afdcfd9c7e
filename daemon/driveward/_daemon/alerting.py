"""Telling the alert engine what the last round and the daemon's own health have to say."""

import threading
from collections.abc import Collection, Mapping
from dataclasses import replace

from driveward._alerting import own_rules
from driveward._alerting.engine import AlertEngine
from driveward._alerting.log import AlertLog
from driveward._contract import Estimator
from driveward._daemon.round import CORE, Round
from driveward._model.alerts import Alert
from driveward._registry import Setup
from driveward._report.file import STALE_AFTER_SECONDS
from driveward._store.failover import CheckpointCache

# Keys and sources that are not a plugin's have a space, which no plugin's name has.
_CHECKPOINT, _CLOCK, _STORE = "raised alerts", "the clock", "the store"


class Alerting:
    """It outlives a reload. Hold its `lock` from reading the last round until `firing` returns.

    That call also sets `silenced`, to the alerts that would fire but for a person's word.
    """

    def __init__(self, checkpoints: CheckpointCache, started_at: float) -> None:
        self.checkpoints = checkpoints
        self.lock = threading.Lock()
        self.silenced: list[Alert] = []
        self._log = AlertLog(checkpoints.state_dir)
        self._started_at = started_at
        self._engine = AlertEngine(checkpoints.read(_CHECKPOINT))

    def firing(
        self,
        last: Round | None,
        setup: Setup,
        *,
        faults: Mapping[str, str],
        yet_to_run: Collection[str],
        now: float,
    ) -> list[Alert]:
        """`yet_to_run` are the collectors and notifiers that have not run since the start."""
        host, rules = setup.config.host, [r for p in setup.enabled(Estimator) for r in p.rules]
        reports = dict[str, list[Alert]]()

        def report(source: str, alert: Alert | None, *, can_tell: bool = True) -> None:
            if alert or (last and can_tell):
                reports[source] = [alert] if alert else []

        causes = (
            {name: outcome.blocked_by for name, outcome in last.outcomes.items()} if last else {}
        )
        for name in setup.names:
            blocked, alert = [other for other, cause in causes.items() if cause == name], None
            if name in faults and not causes.get(name):
                alert = own_rules.plugin_failing(host, name, faults[name], blocked)
            report(f"health of {name}", alert, can_tell=name not in yet_to_run)
        report(
            _STORE, own_rules.store_failing(host, faults["store"]) if "store" in faults else None
        )
        stale = now - (last.time if last else self._started_at) > STALE_AFTER_SECONDS
        report(_CLOCK, own_rules.silent(host) if stale else None)
        found = {k: v for k, v in last.alerts.items() if k in {CORE, *setup.names}} if last else {}

        # Nothing speaks against an alert whose source is silent, saw only some drives, failed
        # halfway or lacks an input. Nor does a bad poll mend an array.
        sources = {CORE, _CLOCK, _STORE, *setup.names, *(f"health of {n}" for n in setup.names)}
        whole = reports.keys() | (set() if last and last.yet_to_run else found.keys() - faults)
        starved = {rule.name for rule in rules if faults.keys() & {*rule.needs}}
        unreadable = last.unreadable_arrays if last else ()

        def is_undecided(source: str, alert: Alert) -> bool:
            in_doubt = source in sources and (source not in whole or alert.name in starved)
            return in_doubt or alert.labels.get("array") in unreadable

        rules += own_rules.OWN_RULES
        alerts = self._engine.update(reports | found, rules, is_undecided, now)
        self.checkpoints.write(_CHECKPOINT, self._engine.saved)
        self._log.update(self._engine.holding, now)

        def sent(*, silenced: bool) -> list[Alert]:
            chosen = (a for a in alerts if self._log.is_silenced(a, now) == silenced)
            return [replace(alert, labels={"instance": host, **alert.labels}) for alert in chosen]

        self.silenced = sent(silenced=True)
        return sent(silenced=False)
