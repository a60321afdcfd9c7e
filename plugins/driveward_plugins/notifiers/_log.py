"""Alerts in the daemon's log, which under systemd is the journal."""

import json
import logging
from collections.abc import Sequence

from driveward.plugin import Alert, Notifier
from driveward_plugins.notifiers._news import as_told, compare, subject

log = logging.getLogger("driveward.alerts")


class LogNotifier(Notifier):
    """One line when an alert starts, and one when it resolves."""

    def notify(self, alerts: Sequence[Alert]) -> None:
        news = compare(json.loads(self.checkpoint or "[]"), alerts, self.silenced)
        for alert in news.started:
            level = logging.ERROR if alert.severity == "critical" else logging.WARNING
            log.log(level, "%s: %s", alert.name, alert.summary)
        for alert in news.resolved:
            log.info("%s resolved: %s", alert.name, subject(alert))
        for alert in news.silenced:
            log.info("%s acknowledged or snoozed: %s", alert.name, subject(alert))
        self.checkpoint = json.dumps(as_told(alerts))
