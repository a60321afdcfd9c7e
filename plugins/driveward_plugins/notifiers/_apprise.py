"""Alerts by mail and chat, through Apprise: one message for all that has changed."""

import hashlib
import json
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from driveward.plugin import Alert, Notifier, NotifierSettings, PluginError, SecretFile
from driveward_plugins._settings import read_secret
from driveward_plugins.notifiers._news import News, Told, as_told, compare, subject

_MOST_LINES = 20

# Chat services find tags, mentions and links even in plain text. These look-alikes make none.
_INERT = str.maketrans(
    {
        "<": "\N{SINGLE LEFT-POINTING ANGLE QUOTATION MARK}",
        ">": "\N{SINGLE RIGHT-POINTING ANGLE QUOTATION MARK}",
        "@": "\N{FULLWIDTH COMMERCIAL AT}",
        "[": "(",
        "]": ")",
    }
)


class AppriseSettings(NotifierSettings):
    urls_file: SecretFile
    critical_urls_file: SecretFile | None = None


class _Destination(NamedTuple):
    """`place` stands for it in messages, and `key` in the checkpoint: the URL is a secret."""

    url: str
    place: str
    only_critical: bool

    @property
    def key(self) -> str:
        return hashlib.sha256(self.url.encode()).hexdigest()[:8]


class AppriseNotifier(Notifier):
    """The checkpoint has what each URL was told, so one's outage repeats nothing at another."""

    settings: AppriseSettings

    def notify(self, alerts: Sequence[Alert]) -> None:
        destinations, problems = {each.key: each for each in self._destinations()}, []
        before: dict[str, Told] = json.loads(self.checkpoint or "{}")
        told = {key: before.get(key, []) for key in destinations}
        for key, destination in destinations.items():
            wanted = [
                alert
                for alert in alerts
                if alert.severity == "critical" or not destination.only_critical
            ]
            try:
                _send(destination, compare(told[key], wanted, self.silenced))
            except PluginError as error:
                problems.append(str(error))
            else:
                told[key] = as_told(wanted)
                self.checkpoint = json.dumps(told)
        if problems:
            raise PluginError("; ".join(dict.fromkeys(problems)))

    def _destinations(self) -> list[_Destination]:
        """A URL that is in both files comes last as one that gets everything."""
        critical = self.settings.critical_urls_file
        return [
            *(_read("critical_urls_file", critical, only_critical=True) if critical else ()),
            *_read("urls_file", self.settings.urls_file, only_critical=False),
        ]


def _read(key: str, file: Path, *, only_critical: bool) -> list[_Destination]:
    lines = (line.strip() for line in read_secret(key, file).splitlines())
    urls = [line for line in lines if line and not line.startswith("#")]
    if not urls:
        raise PluginError(f"{key} has no URL")
    return [
        _Destination(url, f"URL {number} in {key}", only_critical)
        for number, url in enumerate(urls, 1)
    ]


def _send(destination: _Destination, news: News) -> None:
    """The URL is checked even without news, so that a mistake shows before it costs an alert."""
    try:
        import apprise
    except ImportError:
        raise PluginError("Apprise is not installed: install driveward[apprise]") from None
    for library in ("apprise", "urllib3"):  # Their messages quote URLs.
        logging.getLogger(library).setLevel(logging.CRITICAL + 1)

    sender = apprise.Apprise()
    if not sender.add(destination.url):
        raise PluginError(f"{destination.place} is not one that Apprise knows")
    if not any(news):
        return
    kinds = {"critical": apprise.NotifyType.FAILURE, "warning": apprise.NotifyType.WARNING}
    if not sender.notify(
        title=_title(news).translate(_INERT),
        body="\n".join(_lines(news)).translate(_INERT),
        notify_type=kinds[news.started[0].severity] if news.started else apprise.NotifyType.SUCCESS,
        body_format=apprise.NotifyFormat.TEXT,
    ):
        raise PluginError(f"{destination.place} could not be reached, or refused the message")


def _title(news: News) -> str:
    first, *rest = news.started or news.resolved or news.silenced
    status = first.severity if news.started else "resolved" if news.resolved else "silenced"
    more = f", and {len(rest)} more" if rest else ""
    where = f" on {first.labels['instance']}" if "instance" in first.labels else ""
    return f"{status.capitalize()}{where}: {first.name}{more}"


def _lines(news: News) -> Iterator[str]:
    lines = [f"{alert.name} ({alert.severity}): {alert.summary}" for alert in news.started]
    lines += [f"{alert.name} resolved: {subject(alert)}" for alert in news.resolved]
    lines += [f"{alert.name} acknowledged or snoozed: {subject(alert)}" for alert in news.silenced]
    yield from lines[:_MOST_LINES]
    if len(lines) > _MOST_LINES:
        yield f'And {len(lines) - _MOST_LINES} more, which "journalctl -u driveward" lists.'
