"""What has changed since a person was last told."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from driveward.plugin import Alert

Told = Sequence[Mapping[str, Any]]
"""Alerts in a form that JSON takes, for a notifier's checkpoint."""


class News(NamedTuple):
    """`started` has the gravest first, and also those that have got worse."""

    started: list[Alert]
    resolved: list[Alert]
    silenced: list[Alert]


def compare(told: Told, alerts: Sequence[Alert], silenced: Sequence[Alert]) -> News:
    before = {_identity(alert): alert for alert in (Alert(**fields) for fields in told)}
    now = {_identity(alert): alert for alert in alerts}
    started = [
        alert for key, alert in now.items() if key not in before or alert.is_worse_than(before[key])
    ]
    quiet, gone = set(map(_identity, silenced)), before.keys() - now.keys()
    return News(
        started=sorted(started, key=lambda alert: alert.severity != "critical"),
        resolved=[alert for key, alert in before.items() if key in gone and key not in quiet],
        silenced=[alert for key, alert in before.items() if key in quiet],
    )


def as_told(alerts: Sequence[Alert]) -> Told:
    return [asdict(alert) for alert in alerts]


def subject(alert: Alert) -> str:
    """What it is about, for when its summary no longer holds."""
    return alert.subject or alert.summary


def _identity(alert: Alert) -> str:
    return json.dumps([alert.name, alert.labels], sort_keys=True)
