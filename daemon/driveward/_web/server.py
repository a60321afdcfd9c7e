"""The HTTP server, whose connections can neither stay idle for ever nor crowd out a scrape.

uvicorn sets no time limit before a first whole request or on a client that stops reading, and does
not see a connection until its TLS handshake is over. So the handshake is made here, which also
lets a reload bring a new certificate.
"""

import asyncio
import socket
import ssl
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from driveward._config.address import Address
from driveward._errors import InputError
from driveward._web.access import Access
from driveward._web.api import Site
from driveward._web.routes import application

MOST_CONNECTIONS = 128
_DATE_SECONDS = 5.0


class ConnectionLimiter:
    """The open sockets, each with its timer. The one that has been still for longest is first."""

    def __init__(self, access: Callable[[], Access]) -> None:
        self.access = access
        self._timers: dict[asyncio.Transport, asyncio.TimerHandle] = {}

    def enter(self, socket: asyncio.Transport) -> None:
        if len(self._timers) >= MOST_CONNECTIONS:
            self._drop(next(iter(self._timers)))
        seconds = self.access().client_timeout_seconds
        self._timers[socket] = asyncio.get_running_loop().call_later(seconds, self._drop, socket)

    def note_progress(self, socket: asyncio.Transport) -> None:
        if socket in self._timers:
            self.leave(socket)
            self.enter(socket)

    def leave(self, socket: asyncio.Transport) -> None:
        if timer := self._timers.pop(socket, None):
            timer.cancel()

    def _drop(self, socket: asyncio.Transport) -> None:
        self.leave(socket)
        socket.abort()


class Connection(H11Protocol):
    """Progress is taking an answer, or a part of one. A request that trickles in is none."""

    def __init__(self, limiter: ConnectionLimiter, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._limiter = limiter
        self._speaks_http = False
        self._early = b""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        self._socket = transport
        self._limiter.enter(transport)
        if tls := self._limiter.access().tls:
            self._handshake = self.loop.create_task(self._secure(tls))
        else:
            self._begin_http(transport)

    def data_received(self, data: bytes) -> None:
        if self._speaks_http:
            super().data_received(data)
        else:
            self._early += data  # A request can arrive together with the end of the handshake.

    def resume_writing(self) -> None:
        self._limiter.note_progress(self._socket)
        super().resume_writing()

    def on_response_complete(self) -> None:
        self._limiter.note_progress(self._socket)
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        self._limiter.leave(self._socket)
        if self._speaks_http:
            super().connection_lost(exc)

    async def _secure(self, tls: ssl.SSLContext) -> None:
        secured = None
        if not self._socket.is_closing():
            with suppress(OSError):
                secured = await self.loop.start_tls(self._socket, self, tls, server_side=True)
        if secured and not self._socket.is_closing():
            self._begin_http(secured)
        else:
            self._limiter.leave(self._socket)

    def _begin_http(self, transport: asyncio.Transport) -> None:
        super().connection_made(transport)
        self._speaks_http = True
        if self._early:
            super().data_received(self._early)


class _QuietServer(uvicorn.Server):
    """uvicorn's own loop wakes ten times a second to ask whether it should stop."""

    def __init__(self, config: uvicorn.Config) -> None:
        super().__init__(config)
        self.stopping: Future[None] = Future()

    async def main_loop(self) -> None:
        stopping = asyncio.wrap_future(self.stopping)
        while not stopping.done():
            await self.on_tick(0)  # It renews the Date header.
            await asyncio.wait([stopping], timeout=_DATE_SECONDS)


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
        self._server = _QuietServer(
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
        self._server.stopping.set_result(None)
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
