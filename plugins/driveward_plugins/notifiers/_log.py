"""Alerts in the daemon's log, which under systemd is the journal."""

import logging
from collections.abc import Sequence

from driveward.plugin import Alert, Notifier, NotifierSettings

log = logging.getLogger("driveward.alerts")


class LogNotifier(Notifier):
    """One line when an alert starts, and one when it resolves."""

    def __init__(self, settings: NotifierSettings) -> None:
        super().__init__(settings)
        self._firing: dict[object, Alert] = {}

    def notify(self, alerts: Sequence[Alert]) -> None:
        firing: dict[object, Alert] = {(a.name, *sorted(a.labels.items())): a for a in alerts}
        for identity, alert in firing.items():
            if identity not in self._firing:
                level = logging.ERROR if alert.severity == "critical" else logging.WARNING
                log.log(level, "%s: %s", alert.name, alert.summary)
        for identity, alert in self._firing.items():
            if identity not in firing:
                log.info("%s resolved: %s", alert.name, alert.labels.get("drive", alert.summary))
        self._firing = firing
