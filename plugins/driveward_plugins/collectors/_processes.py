"""Running a tool several times at once, when any run may hang for good."""

import os
import selectors
import signal
import subprocess
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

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
    process: "subprocess.Popen[bytes]"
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
        self._alive: dict[str, subprocess.Popen[bytes]] = {}
        self._closed = False

    def run(self, commands: Mapping[str, Sequence[str]]) -> Iterator[tuple[str, Result]]:
        """Each command's result, as it comes."""
        waiting, running = deque(commands), list[_Run]()
        environment = {**os.environb, b"LC_ALL": b"C"}
        with selectors.DefaultSelector() as selector:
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
        for process in list(self._alive.values()):
            _kill(process)

    def _start(
        self,
        key: str,
        command: Sequence[str],
        environment: Mapping[bytes, bytes],
        selector: selectors.BaseSelector,
    ) -> _Run | Result:
        if key in self._alive and _is_stuck(self._alive[key]):
            return Result(problem="is still stuck on this device from an earlier poll")
        try:
            process = subprocess.Popen(
                command,
                bufsize=0,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=environment,
                start_new_session=True,  # So that a wrapper script's children can be killed too.
            )
        except (OSError, ValueError) as error:
            return Result(problem=f"could not be started ({error})")
        assert process.stdout
        self._alive[key] = process
        run = _Run(key, process, time.monotonic() + self._timeout_seconds)
        selector.register(process.stdout, selectors.EVENT_READ, run)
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
        assert run.process.stdout
        if run.at_end and (status := run.process.poll()) is not None:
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
            selector.unregister(run.process.stdout)
        run.process.stdout.close()
        _kill(run.process)
        return result


def _kill(process: "subprocess.Popen[bytes]") -> None:
    if process.returncode is None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)


def _is_stuck(process: "subprocess.Popen[bytes]") -> bool:
    try:
        process.wait(_KILL_GRACE_SECONDS)
    except subprocess.TimeoutExpired:
        return True
    return False
