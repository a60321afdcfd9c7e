"""A collector or notifier that lives in the daemon, behind a deadline."""

import logging
import threading
import time
from collections.abc import Callable, Mapping
from typing import Generic, TypeVar

from driveward._contract import Collector, Notifier
from driveward._daemon.outcome import Outcome
from driveward._deadline import Attempt, CancelledError, DeadlineError, wait_until
from driveward._errors import PluginError, describe
from driveward._registry import Installed, Setup

log = logging.getLogger("driveward")

P = TypeVar("P", Collector, Notifier)

_CLOSE_SECONDS = 2.0


class Runner(Generic[P]):
    """A thread cannot be killed. One that overruns is left behind, and gets no twin."""

    def __init__(self, installed: Installed[P]) -> None:
        self.installed: Installed[P] = installed
        self._plugin: P | None = None
        self._attempt: Attempt[None] | None = None
        self._due_at = 0.0

    def run(self, job: Callable[[P], None], cancel: threading.Event) -> None:
        if self._attempt:
            self._await_earlier(self._attempt, cancel)
        self._attempt = Attempt(self.installed.name, lambda: job(self._instance()))
        self._due_at = time.monotonic() + self.installed.deadline_seconds
        self._attempt.result(self.installed.deadline_seconds, cancel)

    def attempt(
        self, job: Callable[[P], None], cancel: threading.Event
    ) -> tuple[Outcome, Exception | None]:
        """Like `run`, but it returns any error other than a cancellation."""
        started = time.monotonic()
        try:
            self.run(job, cancel)
        except CancelledError:
            raise
        except Exception as error:  # noqa: BLE001 - it costs only this plugin's output
            return Outcome.of_error(error, time.monotonic() - started), error
        return Outcome(time.monotonic() - started), None

    def close(self) -> None:
        if self._plugin is None:
            return
        try:
            Attempt(f"close {self.installed.name}", self._plugin.close).result(_CLOSE_SECONDS)
        except Exception as error:  # noqa: BLE001 - the others must still be closed
            log.error("%s: could not be closed: %s", self.installed.name, describe(error))

    def _await_earlier(self, attempt: Attempt[None], cancel: threading.Event) -> None:
        """A run that a reload stopped waiting for has the rest of its time."""
        try:
            wait_until(attempt.wait, max(0.0, self._due_at - time.monotonic()), cancel)
        except DeadlineError:
            raise PluginError("is still stuck in an earlier run") from None

    def _instance(self) -> P:
        # Made on the job's thread, so that a constructor's hang or error is the job's own.
        if self._plugin is None:
            self._plugin = self.installed.create()
        return self._plugin


def carry_over(setup: Setup, base: type[P], old: Mapping[str, Runner[P]]) -> dict[str, Runner[P]]:
    """A plugin whose settings are as before lives on, and so remembers what is stuck."""
    kept = {name: runner for name, runner in old.items() if runner.installed in setup.installed}
    return {plugin.name: kept.get(plugin.name) or Runner(plugin) for plugin in setup.enabled(base)}
