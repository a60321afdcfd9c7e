"""Waiting a limited time for code that may never return."""

import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

from driveward._errors import PluginError

T = TypeVar("T")

_GLANCE_SECONDS = 0.1


class DeadlineError(PluginError):
    def __init__(self, seconds: float) -> None:
        super().__init__(f"did not finish within its deadline of {seconds:g} s")


class CancelledError(Exception):
    """The daemon is stopping or reloading, and no longer wants the result."""


def wait_until(done: Callable[[float], bool], seconds: float, cancel: threading.Event) -> None:
    """Wait on `done`, which blocks for at most the seconds that it is given."""
    end = time.monotonic() + seconds
    while not done(min(_GLANCE_SECONDS, seconds)):
        if cancel.is_set():
            raise CancelledError
        if time.monotonic() >= end:
            raise DeadlineError(seconds)


class Attempt(Generic[T]):
    """A call on a thread of its own, which the process does not wait for when it exits."""

    _result: T

    def __init__(self, name: str, call: Callable[[], T]) -> None:
        self._error: BaseException | None = None
        self._done = threading.Event()
        threading.Thread(target=self._run, args=[call], name=name, daemon=True).start()

    def wait(self, seconds: float) -> bool:
        """Whether it has ended, well or badly."""
        return self._done.wait(seconds)

    def result(self, seconds: float, cancel: threading.Event | None = None) -> T:
        wait_until(self.wait, seconds, cancel or threading.Event())
        if self._error:
            raise self._error
        return self._result

    def _run(self, call: Callable[[], T]) -> None:
        try:
            self._result = call()
        except Exception as error:  # noqa: BLE001 - raised again by `result`
            self._error = error
        except BaseException as error:  # noqa: BLE001 - a plugin's sys.exit() is not ours
            self._error = PluginError(f"tried to end the process with {error!r}")
        finally:
            self._done.set()
