"""The process in which the estimators run. It ends with its round, and takes numpy with it."""

import gc
import os
import sys
import threading
from multiprocessing.connection import Connection
from typing import Any

from driveward._config.source import ConfigSource
from driveward._contract import Estimator
from driveward._daemon.inputs import Request
from driveward._daemon.round import run_round
from driveward._daemon.runner import Outcome
from driveward._registry import set_up


def main() -> None:
    gc.disable()  # It would walk millions of rows again and again, and the process is soon gone.
    supervisor: Connection[Any, Any] = Connection(int(sys.argv[1]))
    request: Request = supervisor.recv()
    threading.Thread(target=_die_with, args=[supervisor], daemon=True).start()
    try:
        setup = set_up(request.config, ConfigSource(), kinds=("estimators", "rules"), checked=True)
        loaded = {p.name: p for p in setup.enabled(Estimator) if p.name in request.estimators}
        causes = {plugin.name: plugin.error for plugin in setup.broken}
        gone = {
            name: Outcome(error=f"does not load any more: {causes.get(name, 'it is uninstalled')}")
            for name in request.estimators
            if name not in loaded
        }
        request = request.without(gone)
        supervisor.send(run_round(request, list(loaded.values()), supervisor.send))
    except Exception as error:  # noqa: BLE001 - the supervisor reports it
        supervisor.send(Outcome.of_error(error))


def _die_with(supervisor: "Connection[Any, Any]") -> None:
    """The supervisor says nothing more, so the pipe stirs only when it is gone."""
    supervisor.poll(None)
    os._exit(1)


if __name__ == "__main__":
    main()
