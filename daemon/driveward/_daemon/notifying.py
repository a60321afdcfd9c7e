"""Calling each notifier: after each round, once a minute, and sooner after it has failed."""

import math
import time
from collections.abc import Mapping
from typing import NamedTuple

from driveward._contract import Notifier
from driveward._daemon.alerting import Alerting
from driveward._daemon.collecting import Collecting
from driveward._daemon.runner import Runner
from driveward._registry import Setup

_FIRST_RETRY_SECONDS, _LONGEST_PAUSE_SECONDS = 2.0, 60.0
_NOBODY = ""


class _LastCall(NamedTuple):
    """`retry_seconds` is zero unless it failed."""

    round_time: float | None = None
    retry_seconds: float = 0.0
    next_at: float = -math.inf


class Notifying:
    def __init__(
        self,
        setup: Setup,
        runners: Mapping[str, Runner[Notifier]],
        collecting: Collecting,
        alerting: Alerting,
    ) -> None:
        self.runners, self.alerting = runners, alerting
        self._setup, self._collecting = setup, collecting
        self._calls: dict[str, _LastCall] = {}

    @property
    def turns(self) -> list[str]:
        """The notifiers' names. Without any, the alerts are still worked out for the page."""
        return list(self.runners) or [_NOBODY]

    def has_work(self, name: str) -> bool:
        call, last = self._calls.get(name, _LastCall()), self._collecting.writer.published.round
        return call.round_time != (last and last.time) or time.monotonic() >= call.next_at

    def run(self, name: str) -> None:
        if not self.has_work(name):
            return
        call, published = self._calls.get(name, _LastCall()), self._collecting.writer.published
        with self.alerting.lock:  # So that no notifier's thread brings back an older round.
            last, waiting = published.round, self.runners.keys() - {*self._calls}
            waiting |= self._collecting.yet_to_run
            alerts = self.alerting.firing(
                last, self._setup, faults=published.faults, yet_to_run=waiting, now=time.time()
            )
            silenced = self.alerting.silenced

        def send(notifier: Notifier) -> None:
            notifier.silenced = silenced
            notifier.checkpoint = self.alerting.checkpoints.read(name)
            try:
                notifier.notify(alerts)
            finally:
                self.alerting.checkpoints.write(name, notifier.checkpoint)

        error = None
        if name != _NOBODY:
            outcome, error = self.runners[name].run(send, self._collecting.cancel)
            published.post_outcomes({name: outcome})
        retry = min(2 * call.retry_seconds or _FIRST_RETRY_SECONDS, _LONGEST_PAUSE_SECONDS)
        self._calls[name] = _LastCall(
            round_time=last.time if last else None,
            retry_seconds=retry if error else 0.0,
            next_at=time.monotonic() + (retry if error else _LONGEST_PAUSE_SECONDS),
        )
