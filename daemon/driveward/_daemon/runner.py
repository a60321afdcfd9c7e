"""Running a plugin behind a deadline, and how its run went."""

import logging
import threading
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from driveward._contract import Collector, Notifier
from driveward._deadline import Attempt, CancelledError, DeadlineError, wait_until
from driveward._errors import PluginError, describe, is_foreseen
from driveward._registry import Installed, Setup
from driveward._text import printable

log = logging.getLogger("driveward")


@dataclass(frozen=True)
class Outcome:
    """`error` is empty for a success. `trace` is there only for an error that nobody foresaw.

    `blocked_by` names the plugin whose failure has caused this one.
    """

    seconds: float | None = None
    error: str = ""
    trace: str = ""
    blocked_by: str = ""

    @classmethod
    def of_error(cls, error: BaseException, seconds: float | None = None) -> "Outcome":
        trace = "" if is_foreseen(error) else "".join(traceback.format_exception(error))
        return cls(seconds, printable(describe(error)) or "failed", trace)


def log_change(name: str, before: Outcome | None, after: Outcome) -> None:
    """A fault is logged when it starts and when it ends, and not on every round between."""
    error_before = before.error if before else ""
    if after.error and after.error != error_before:
        log.error("%s: %s", name, f"{after.error}\n{after.trace}".rstrip())
    elif error_before and not after.error:
        log.info("%s works again", name)


P = TypeVar("P", Collector, Notifier)

_CLOSE_SECONDS = 2.0


class Runner(Generic[P]):
    """A thread cannot be killed. One that overruns is left behind, and gets no twin."""

    def __init__(self, installed: Installed[P]) -> None:
        self.installed: Installed[P] = installed
        self._plugin: P | None = None
        self._attempt: Attempt[None] | None = None
        self._due_at = 0.0

    def run(
        self, job: Callable[[P], None], cancel: threading.Event
    ) -> tuple[Outcome, Exception | None]:
        """It returns any error other than a cancellation."""
        started = time.monotonic()
        try:
            if self._attempt:
                self._await_earlier(self._attempt, cancel)
            self._attempt = Attempt(self.installed.name, lambda: job(self._instance()))
            self._due_at = time.monotonic() + self.installed.deadline_seconds
            self._attempt.result(self.installed.deadline_seconds, cancel)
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
