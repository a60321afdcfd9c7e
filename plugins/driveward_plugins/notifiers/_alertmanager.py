"""Alerts to Alertmanager, by its API v2. Only the configured server is ever spoken to."""

import json
import urllib.request
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from http.client import HTTPException
from typing import Any

from pydantic import Field

from driveward.plugin import Alert, Duration, Notifier, NotifierSettings, PluginError
from driveward_plugins._http import Server, authorization, opener_for


class AlertmanagerSettings(NotifierSettings, Server):
    valid_for: Duration = Field(timedelta(days=1), ge=timedelta(minutes=5))
    timeout: Duration = timedelta(seconds=10)


class AlertmanagerNotifier(Notifier):
    """Every call sends all that fires: Alertmanager drops repeats, and forgets in a restart.

    The checkpoint has each alert that Alertmanager may hold as firing, by its labels.
    """

    settings: AlertmanagerSettings

    def notify(self, alerts: Sequence[Alert]) -> None:
        now = datetime.now(UTC)
        before: dict[str, dict[str, Any]] = json.loads(self.checkpoint or "{}")
        firing = {}
        for alert in alerts:
            labels = self._labels(alert)
            key = json.dumps(labels, sort_keys=True)
            firing[key] = {
                "labels": labels,
                "annotations": {
                    "summary": alert.summary,
                    "runbook": alert.runbook or f"docs/alerts.md#{alert.name.lower()}",
                },
                "startsAt": before[key]["startsAt"] if key in before else now.isoformat(),
            }
        # A request that fails may have arrived all the same.
        self.checkpoint = json.dumps(before | firing)
        self._post(
            [
                _ending(each, now + self.settings.valid_for if key in firing else now)
                for key, each in (before | firing).items()
            ]
        )
        self.checkpoint = json.dumps(firing)

    def _labels(self, alert: Alert) -> dict[str, str]:
        own = {**alert.labels, "alertname": alert.name, "severity": alert.severity}
        return {name: value for name, value in (self.settings.labels | own).items() if value}

    def _post(self, alerts: Sequence[object]) -> None:
        url = self.settings.address
        headers = {"Content-Type": "application/json", **authorization(self.settings)}
        request = urllib.request.Request(
            f"{url}/api/v2/alerts", json.dumps(alerts).encode(), headers
        )
        opener = opener_for(self.settings)
        try:
            with opener.open(request, timeout=self.settings.timeout.total_seconds()) as reply:
                status, reason = reply.status, reply.reason
        except (OSError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            raise PluginError(f"{url} cannot be reached: {cause}") from None
        if status != 200:
            raise PluginError(f"{url} answered {status}: {reason}")


def _ending(alert: dict[str, Any], end: datetime) -> dict[str, Any]:
    """Alertmanager refuses an end before the start, which a step of the clock could bring."""
    start = min(datetime.fromisoformat(alert["startsAt"]), end)
    return alert | {"startsAt": start.isoformat(), "endsAt": end.isoformat()}
