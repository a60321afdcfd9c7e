"""Running a tool several times at once, when any run may hang for good."""

import os
import selectors
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field

from driveward_plugins.collectors._child import Child

MAX_OUTPUT_BYTES = 4 * 2**20

_EXIT_GLANCE_SECONDS = 0.002
_KILL_GRACE_SECONDS = 0.2


@dataclass(frozen=True)
class Result:
    """With a `problem`, the run did not end by itself, and its output is not whole."""

    output: bytes = b""
    status: int = 0
    problem: str = ""


@dataclass
class _Run:
    key: str
    process: Child
    deadline: float
    output: bytearray = field(default_factory=bytearray)
    at_end: bool = False


class Processes:
    """A process that is stuck in the kernel survives SIGKILL.

    It is not waited for, and no other is started under its key for as long as it lives.
    """

    def __init__(self, *, parallel: int, timeout_seconds: float) -> None:
        self._parallel = parallel
        self._timeout_seconds = timeout_seconds
        self._alive: dict[str, Child] = {}
        self._closed = False

    def run(self, commands: Mapping[str, Sequence[str]]) -> Iterator[tuple[str, Result]]:
        """Each command's result, as it comes."""
        waiting, running = deque(commands), list[_Run]()
        environment = {**os.environb, b"LC_ALL": b"C"}
        with selectors.DefaultSelector() as selector, ExitStack() as at_exit:
            at_exit.callback(_abandon, running)
            while (waiting or running) and not self._closed:
                while waiting and len(running) < self._parallel:
                    key = waiting.popleft()
                    started = self._start(key, commands[key], environment, selector)
                    if isinstance(started, Result):
                        yield key, started
                    else:
                        running.append(started)
                self._read(selector, running)
                for run in list(running):
                    if result := self._finish(run, selector):
                        running.remove(run)
                        yield run.key, result

    def close(self) -> None:
        self._closed = True
        alive, grace = list(self._alive.values()), time.monotonic() + _KILL_GRACE_SECONDS
        for process in alive:
            process.kill()
        for process in alive:
            process.ends_by(grace)

    def _start(
        self,
        key: str,
        command: Sequence[str],
        environment: Mapping[bytes, bytes],
        selector: selectors.BaseSelector,
    ) -> _Run | Result:
        earlier = self._alive.get(key)
        if earlier and not earlier.ends_by(time.monotonic() + _KILL_GRACE_SECONDS):
            return Result(problem="is still stuck on this device from an earlier poll")
        try:
            process = Child(command, environment)
        except (OSError, ValueError) as error:
            return Result(problem=f"could not be started ({error})")
        self._alive[key] = process
        run = _Run(key, process, time.monotonic() + self._timeout_seconds)
        selector.register(process.output, selectors.EVENT_READ, run)
        return run

    def _read(self, selector: selectors.BaseSelector, running: Sequence[_Run]) -> None:
        if not running:
            return
        wait = min(run.deadline for run in running) - time.monotonic()
        if any(run.at_end for run in running):
            wait = min(wait, _EXIT_GLANCE_SECONDS)
        for key, _ in selector.select(max(0.0, wait)):
            if chunk := os.read(key.fd, 65536):
                key.data.output += chunk
            else:
                key.data.at_end = True
                selector.unregister(key.fileobj)

    def _finish(self, run: _Run, selector: selectors.BaseSelector) -> Result | None:
        if run.at_end and (status := run.process.status()) is not None:
            del self._alive[run.key]
            died = f"was killed by signal {-status}" if status < 0 else ""
            result = Result(bytes(run.output), status, died)
        elif len(run.output) > MAX_OUTPUT_BYTES:
            too_much = f"printed more than {MAX_OUTPUT_BYTES // 2**20} MiB"
            result = Result(bytes(run.output), problem=too_much)
        elif time.monotonic() >= run.deadline:
            result = Result(problem=f"did not answer within {self._timeout_seconds:g} s")
        else:
            return None
        if not run.at_end:
            selector.unregister(run.process.output)
        _abandon([run])
        return result


def _abandon(runs: Sequence[_Run]) -> None:
    for run in runs:
        os.close(run.process.output)
        run.process.kill()
