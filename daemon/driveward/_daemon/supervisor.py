"""Getting a round out of the worker, whatever an estimator does to it."""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any

from driveward._contract import Estimator
from driveward._daemon.inputs import Request
from driveward._daemon.round import Round, reuse_findings, run_round
from driveward._daemon.runner import Outcome
from driveward._deadline import DeadlineError, wait_until
from driveward._registry import Setup

# For the worker's own part: starting, reading the store and rendering.
_OWN_SECONDS = 300.0


def estimate(
    setup: Setup,
    cancel: threading.Event,
    yet_to_run: frozenset[str] = frozenset(),
    *,
    store_dir: Path | None = None,
    report_dir: Path | None = None,
    last: Round | None = None,
) -> Round:
    """An estimator that hangs or kills the worker is struck off, and the round starts again.

    If the worker cannot run at all, the round still has every drive's state. It is not started
    while the findings of the `last` round stand.
    """
    deadlines = {plugin.name: plugin.deadline_seconds for plugin in setup.enabled(Estimator)}
    request = Request(
        config=setup.config,
        store_dir=store_dir or setup.config.state_dir,
        report_dir=report_dir or setup.config.state_dir,
        estimators=list(deadlines),
        yet_to_run=yet_to_run,
    )
    if last and (reused := reuse_findings(request, last)):
        return reused
    while request.estimators:
        running, reply = _ask_worker(request, deadlines, cancel)
        if isinstance(reply, Round):
            return reply
        # A fault of the worker itself is one fault, which goes by the first estimator's name.
        first, *rest = [running] if running else request.estimators
        blocked = dict.fromkeys(rest, replace(reply, blocked_by=first))
        request = request.without({first: reply, **blocked})
    return run_round(request, [])


def _ask_worker(
    request: Request, deadlines: Mapping[str, float], cancel: threading.Event
) -> tuple[str | None, Round | Outcome]:
    """The round, or else the fault and the estimator that was running then."""
    running, since = None, time.monotonic()
    try:
        with _worker(request.store_dir) as pipe:
            pipe.send(request)
            while True:
                wait_until(pipe.poll, deadlines[running] if running else _OWN_SECONDS, cancel)
                message = pipe.recv()
                if isinstance(message, Round | Outcome):
                    return running, message
                running, since = message, time.monotonic()
    except DeadlineError as error:
        return running, Outcome.of_error(error, time.monotonic() - since)
    except EOFError:
        return running, Outcome(time.monotonic() - since, "the worker process died")
    except OSError as error:
        return running, Outcome(error=f"the worker process failed: {error.strerror}")


@contextmanager
def _worker(store_dir: Path) -> Iterator["Connection[Any, Any]"]:
    defaults = {
        "OPENBLAS_NUM_THREADS": "1",  # The host has other work.
        "SQLITE_TMPDIR": str(store_dir),  # A stand-in has room when the disk has none.
    }
    ours, theirs = Pipe()
    with ours:
        with theirs:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "driveward._daemon.worker", str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=2,  # What a plugin prints must not end up among the metrics of --once.
                env={**defaults, **os.environ},
                start_new_session=True,  # Ctrl-C is for the daemon to handle.
            )
        try:
            yield ours
        finally:
            process.kill()
            process.wait()
