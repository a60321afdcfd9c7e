"""Alerts to Alertmanager, by its API v2. Only the configured servers are ever spoken to."""

import json
import urllib.request
from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from http.client import HTTPException
from typing import Any

from pydantic import Field

from driveward.plugin import Alert, Duration, Notifier, NotifierSettings, PluginError
from driveward_plugins._http import Server, authorization, opener_for

Posting = dict[str, Any]
"""An alert as the API takes it, with times on this host's clock. Only a resolved one has an end."""

_REPEAT_RESOLVED_FOR = timedelta(minutes=15)  # As Prometheus does.
# A server tells its time in whole seconds, and a moment late.
_CLOCK_TOLERANCE = timedelta(seconds=2)


class AlertmanagerSettings(NotifierSettings, Server):
    valid_for: Duration = Field(timedelta(days=1), ge=timedelta(minutes=5))
    timeout: Duration = timedelta(seconds=10)


class AlertmanagerNotifier(Notifier):
    """Each replica gets all that fires in every call: it drops repeats, and forgets in a restart.

    The checkpoint has each alert that a replica may hold as firing, by its labels.
    """

    settings: AlertmanagerSettings

    def __init__(self, settings: AlertmanagerSettings) -> None:
        super().__init__(settings)
        self._replicas = [_Replica(settings, address) for address in settings.addresses]

    def notify(self, alerts: Sequence[Alert]) -> None:
        now = datetime.now(UTC)
        postings = self._postings(alerts, now)
        # A request that fails may have arrived all the same.
        self.checkpoint = json.dumps(postings)
        with ThreadPoolExecutor(len(self._replicas)) as pool:
            sent = pool.map(lambda replica: replica.send(postings.values(), now), self._replicas)
            problems = list(dict.fromkeys(filter(None, sent)))
        # A replica that was out of reach holds an alert for as long as that is valid.
        oldest = now - (self.settings.valid_for if problems else _REPEAT_RESOLVED_FOR)
        kept = {key: each for key, each in postings.items() if _end(each, now) >= oldest}
        self.checkpoint = json.dumps(kept)
        if problems:
            raise PluginError("; ".join(problems))

    def _postings(self, alerts: Sequence[Alert], now: datetime) -> dict[str, Posting]:
        before: dict[str, Posting] = json.loads(self.checkpoint or "{}")
        starts = {key: each["startsAt"] for key, each in before.items() if "endsAt" not in each}
        postings = {
            key: each | {"endsAt": min(_end(each, now), now).isoformat()}
            for key, each in before.items()
        }
        for alert in alerts:
            labels = self._labels(alert)
            key = json.dumps(labels, sort_keys=True)
            postings[key] = {
                "labels": labels,
                "annotations": {
                    "summary": alert.summary,
                    "runbook": alert.runbook or f"docs/alerts.md#{alert.name.lower()}",
                },
                "startsAt": starts.get(key, now.isoformat()),
            }
        return postings

    def _labels(self, alert: Alert) -> dict[str, str]:
        own = {**alert.labels, "alertname": alert.name, "severity": alert.severity}
        return {name: value for name, value in (self.settings.labels | own).items() if value}


class _Replica:
    """Alertmanager ignores a resolution whose end is in its own future.

    So times go out on its clock, as the `Date` of its replies gives that, and a little early.
    """

    def __init__(self, settings: AlertmanagerSettings, address: str) -> None:
        self._settings, self._address = settings, address
        self._ahead = timedelta(0)

    def send(self, postings: Collection[Posting], now: datetime) -> str:
        """What went wrong, if anything did."""
        try:
            ahead = self._post([self._on_its_clock(each, now) for each in postings])
            if ahead is not None and abs(ahead - self._ahead) > _CLOCK_TOLERANCE:
                self._ahead = ahead
                self._post([self._on_its_clock(each, now) for each in postings])
        except PluginError as error:
            return str(error)
        return ""

    def _on_its_clock(self, posting: Posting, now: datetime) -> Posting:
        """It refuses an end before the start, which a step of the clock could bring."""
        end, shift = _end(posting, now + self._settings.valid_for), self._ahead - _CLOCK_TOLERANCE
        start = min(datetime.fromisoformat(posting["startsAt"]), now, end)
        return posting | {
            "startsAt": (start + shift).isoformat(),
            "endsAt": (end + shift).isoformat(),
        }

    def _post(self, postings: Sequence[Posting]) -> timedelta | None:
        """How far its clock is ahead of ours at the least, if it says."""
        url, settings = self._address, self._settings
        headers = {"Content-Type": "application/json", **authorization(settings)}
        request = urllib.request.Request(
            f"{url}/api/v2/alerts", json.dumps(postings).encode(), headers
        )
        opener = opener_for(settings, url)
        try:
            with opener.open(request, timeout=settings.timeout.total_seconds()) as reply:
                status, reason, date = reply.status, reply.reason, reply.headers.get("Date", "")
        except (OSError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            raise PluginError(f"{url} cannot be reached: {cause}") from None
        if status != 200:
            raise PluginError(f"{url} answered {status}: {reason}")
        with suppress(ValueError, TypeError):
            return parsedate_to_datetime(date) - datetime.now(UTC)
        return None


def _end(posting: Posting, otherwise: datetime) -> datetime:
    return datetime.fromisoformat(posting["endsAt"]) if "endsAt" in posting else otherwise
