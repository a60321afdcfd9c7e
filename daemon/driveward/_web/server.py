"""The HTTP server, on a thread of its own."""

import socket
import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import uvicorn

from driveward._config.address import Address
from driveward._errors import InputError
from driveward._web.access import Access
from driveward._web.api import Site
from driveward._web.connections import MOST_CONNECTIONS, Connection, ConnectionLimiter
from driveward._web.routes import application


class WebServer:
    """`access` can be replaced at any time. It holds from the next connection or request."""

    def __init__(
        self, address: Address, access: Access, site: Site, healthy: Callable[[], bool]
    ) -> None:
        self.access = access
        self._socket = _bind(address)
        self._address = Address(address.host, self._socket.getsockname()[1])
        # uvicorn asks for a class, and only calls it.
        connection: Any = partial(Connection, ConnectionLimiter(lambda: self.access))
        self._server = uvicorn.Server(
            uvicorn.Config(
                application(site, healthy, lambda: self.access),
                http=connection,
                loop="asyncio",
                backlog=MOST_CONNECTIONS,
                log_config=None,
                access_log=False,
                server_header=False,
                proxy_headers=False,
                lifespan="off",
                ws="none",
                timeout_graceful_shutdown=1,
            )
        )
        self._thread = threading.Thread(
            target=self._server.run, args=[[self._socket]], name="http", daemon=True
        )

    @property
    def url(self) -> str:
        return f"{'https' if self.access.tls else 'http'}://{self._address}"

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._server.should_exit = True
        self._thread.join(timeout=3)
        self._socket.close()


def _bind(address: Address) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        listener = socket.create_server(address, family=family)
    except OSError as error:
        cause = str(error.strerror).split(" (")[0]
        raise InputError(f"listen: cannot use {address}: {cause}; choose another") from error
    # Inherited by each connection. Without it a small body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
