"""Alerts to Alertmanager, by its API v2. Only the configured server is ever spoken to."""

import json
import re
import ssl
import urllib.request
from base64 import b64encode
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from http.client import HTTPException
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlsplit

from pydantic import Field, model_validator

from driveward.plugin import Alert, Duration, Notifier, NotifierSettings, PluginError
from driveward_plugins.notifiers._secrets import read_secret


class AlertmanagerSettings(NotifierSettings):
    url: str
    labels: dict[str, str] = Field(default_factory=dict)
    valid_for: Duration = Field(timedelta(days=1), ge=timedelta(minutes=5))
    timeout: Duration = timedelta(seconds=10)
    token_file: Path | None = None
    username: str = ""
    password_file: Path | None = None
    ca_file: Path | None = None

    @model_validator(mode="after")
    def _is_usable(self) -> Self:
        # Checked here, where the message does not repeat the value.
        if "@" in self.url or "?" in self.url:
            raise ValueError("keep secrets out of url: use token_file, or password_file")
        parts = urlsplit(self.url)
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise ValueError('write url as the server\'s address, such as "http://127.0.0.1:9093"')
        if bool(self.username) != bool(self.password_file):
            raise ValueError("give both username and password_file, or neither")
        for name in self.labels:
            if not re.fullmatch(r"[a-zA-Z_][a-zA-Z0-9_]*", name):
                raise ValueError(f"in labels, {name!r} is not a label's name")
        return self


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
                    "runbook": f"docs/alerts.md#{alert.name.lower()}",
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
        url = self.settings.url.rstrip("/")
        headers = {"Content-Type": "application/json", **self._authorization()}
        request = urllib.request.Request(
            f"{url}/api/v2/alerts", json.dumps(alerts).encode(), headers
        )
        try:
            with self._opener().open(
                request, timeout=self.settings.timeout.total_seconds()
            ) as reply:
                status, reason = reply.status, reply.reason
        except (OSError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            raise PluginError(f"{url} cannot be reached: {cause}") from None
        if status != 200:
            raise PluginError(f"{url} answered {status}: {reason}")

    def _opener(self) -> urllib.request.OpenerDirector:
        # Without a handler for redirects, a token cannot be led elsewhere.
        opener = urllib.request.OpenerDirector()
        if urlsplit(self.settings.url).scheme == "http":
            opener.add_handler(urllib.request.HTTPHandler())
            return opener
        try:
            context = ssl.create_default_context(cafile=self.settings.ca_file)
        except OSError as error:
            raise PluginError(f"ca_file cannot be used: {error}") from None
        opener.add_handler(urllib.request.HTTPSHandler(context=context))
        return opener

    def _authorization(self) -> dict[str, str]:
        if self.settings.token_file:
            token = read_secret("token_file", self.settings.token_file)
            if not (token.isascii() and token.isprintable()):
                raise PluginError("token_file must hold one line of plain text")
            return {"Authorization": f"Bearer {token}"}
        if self.settings.password_file:
            password = read_secret("password_file", self.settings.password_file)
            pair = f"{self.settings.username}:{password}".encode()
            return {"Authorization": f"Basic {b64encode(pair).decode()}"}
        return {}


def _ending(alert: dict[str, Any], end: datetime) -> dict[str, Any]:
    """Alertmanager refuses an end before the start, which a step of the clock could bring."""
    start = min(datetime.fromisoformat(alert["startsAt"]), end)
    return alert | {"startsAt": start.isoformat(), "endsAt": end.isoformat()}
