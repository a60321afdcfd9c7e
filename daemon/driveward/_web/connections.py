"""Connections that can neither stay idle for ever nor crowd out a scrape.

uvicorn sets no time limit before a first whole request or on a client that stops reading, and does
not see a connection until its TLS handshake is over. So the handshake is made here, which also
lets a reload bring a new certificate.
"""

import asyncio
import ssl
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from uvicorn.protocols.http.h11_impl import H11Protocol

from driveward._web.access import Access

MOST_CONNECTIONS = 128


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
