"""Running a tool several times at once, when any run may hang for good."""

import os
import selectors
import shutil
import signal
import time
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path

from driveward.plugin import PluginError, UnavailableError

_GLANCE_SECONDS = 0.005


class Child:
    """A child process. `subprocess.Popen` has an overhead that was much of a drive's poll.

    `output` is the descriptor of its standard output and error, for the caller to close.
    """

    def __init__(self, command: Sequence[str], environment: Mapping[bytes, bytes]) -> None:
        self._status: int | None = None
        self.output, its_end = os.pipe()
        try:
            self._pid = os.posix_spawnp(
                command[0],
                list(command),
                environment,
                file_actions=[
                    (os.POSIX_SPAWN_DUP2, its_end, 1),
                    (os.POSIX_SPAWN_DUP2, its_end, 2),
                    (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
                ],
                setsid=True,  # So that a wrapper script's children can be killed too.
                setsigdef=(signal.SIGPIPE, signal.SIGXFSZ),  # Python ignores these.
            )
        except BaseException:
            os.close(self.output)
            raise
        finally:
            os.close(its_end)

    def status(self) -> int | None:
        """None while it lives, and below zero where a signal ended it."""
        if self._status is None:
            try:
                pid, status = os.waitpid(self._pid, os.WNOHANG)
            except ChildProcessError:  # It has ended, but another thread got its status.
                pid, status = self._pid, 0
            if pid:
                self._status = os.waitstatus_to_exitcode(status)
        return self._status

    def ends_by(self, deadline: float) -> bool:
        """`deadline` is on the monotonic clock."""
        while self.status() is None and time.monotonic() < deadline:
            time.sleep(_GLANCE_SECONDS)
        return self._status is not None

    def kill(self) -> None:
        """One that runs as root, through sudo, is out of reach."""
        if self._status is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._pid, signal.SIGKILL)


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


# Not on the PATH of a user other than root, on Debian.
_SYSTEM_DIRS = ("/usr/local/sbin", "/usr/sbin", "/sbin")


def find_tool(*names: str, fix: str) -> str:
    """The first of these programs that there is. `fix` tells the user what to do without one."""
    search = os.pathsep.join([os.environ.get("PATH", os.defpath), *_SYSTEM_DIRS])
    for name in names:
        if found := shutil.which(name, path=search):
            return found
    raise UnavailableError(f"cannot run {names[0]}: {fix}")


def run_tool(processes: Processes, command: Sequence[str]) -> tuple[str, int]:
    """Its output and exit status. `PluginError` if it did not end by itself."""
    for _, result in processes.run({command[0]: command}):
        if result.problem:
            raise PluginError(f"{Path(command[0]).name} {result.problem}")
        return result.output.decode(errors="replace"), result.status
    raise PluginError("it was stopped")
