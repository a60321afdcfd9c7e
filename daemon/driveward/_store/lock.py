"""One daemon for each state directory. The kernel drops the lock however the daemon ends.

The lock is on the directory itself, which takes no write, so a full disk does not stop a start.
"""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from driveward._errors import StoreError
from driveward._store.database import make_state_dir

_PID_FILE = "daemon.pid"


@contextmanager
def daemon_lock(state_dir: Path) -> Iterator[None]:
    make_state_dir(state_dir)
    try:
        directory = os.open(state_dir, os.O_RDONLY)
    except OSError as error:
        raise StoreError(f"{state_dir}: {error.strerror}; run as its owner") from error
    try:
        # `daemon_is_running` holds the lock for an instant, which must not stop a start.
        give_up = time.monotonic() + 0.5
        while not _try_lock(directory, fcntl.LOCK_EX):
            if time.monotonic() > give_up:
                raise StoreError(
                    f"another daemon (process {_holder(state_dir)}) is using {state_dir}; "
                    "stop it, or give this one its own state_dir"
                )
            time.sleep(0.05)
        with suppress(OSError):
            (state_dir / _PID_FILE).write_text(f"{os.getpid()}\n")
        yield
    finally:
        os.close(directory)


def daemon_is_running(state_dir: Path) -> bool:
    try:
        directory = os.open(state_dir, os.O_RDONLY)
    except OSError:
        return False
    try:
        return not _try_lock(directory, fcntl.LOCK_SH)
    finally:
        os.close(directory)


def _holder(state_dir: Path) -> str:
    with suppress(OSError):
        return (state_dir / _PID_FILE).read_text().strip() or "unknown"
    return "unknown"


def _try_lock(descriptor: int, mode: int) -> bool:
    try:
        fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
