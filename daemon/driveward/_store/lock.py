"""One daemon for each state directory. The kernel drops the lock however the daemon ends."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from driveward._errors import StoreError
from driveward._store.database import make_state_dir

_FILE_NAME = "daemon.lock"


@contextmanager
def daemon_lock(state_dir: Path) -> Iterator[None]:
    make_state_dir(state_dir)
    path = state_dir / _FILE_NAME
    try:
        file = path.open("a+")
    except OSError as error:
        raise StoreError(f"{path}: {error.strerror}; run as the owner of state_dir") from error
    with file:
        # `daemon_is_running` holds the lock for an instant, which must not stop a start.
        give_up = time.monotonic() + 0.5
        while not _try_lock(file, fcntl.LOCK_EX):
            if time.monotonic() > give_up:
                raise StoreError(
                    f"another daemon (process {path.read_text().strip()}) is using {state_dir}; "
                    "stop it, or give this one its own state_dir"
                )
            time.sleep(0.05)
        file.truncate(0)
        print(os.getpid(), file=file, flush=True)
        yield


def daemon_is_running(state_dir: Path) -> bool:
    try:
        with (state_dir / _FILE_NAME).open() as file:
            return not _try_lock(file, fcntl.LOCK_SH)
    except OSError:
        return False


def _try_lock(file: IO[str], mode: int) -> bool:
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
