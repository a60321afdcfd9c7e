"""A child process with its output on one pipe.

`subprocess.Popen` does the same, but its own overhead was a good part of a drive's poll.
"""

import os
import signal
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress

_GLANCE_SECONDS = 0.005


class Child:
    """`output` is the descriptor of its standard output and error, for the caller to close."""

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
