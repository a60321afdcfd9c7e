"""The HTTP server. It hands out bytes that are ready, and waits for nothing."""

import socket
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import uvicorn
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from driveward._config import Address
from driveward._errors import InputError
from driveward._export.metrics import CONTENT_TYPE


@dataclass(frozen=True)
class Page:
    plain: bytes
    gzipped: bytes


class Site(Protocol):
    @property
    def page(self) -> Page: ...

    @property
    def ready(self) -> bool: ...


class WebServer:
    def __init__(self, address: Address, site: Site, healthy: Callable[[], bool]) -> None:
        self._socket = _bind(address)
        self.address = Address(address.host, self._socket.getsockname()[1])
        self._server = uvicorn.Server(
            uvicorn.Config(
                _application(site, healthy),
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

    def start(self) -> None:
        self._thread.start()

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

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


def _application(site: Site, healthy: Callable[[], bool]) -> Starlette:
    async def metrics(request: Request) -> Response:
        page, headers = site.page, {"Vary": "Accept-Encoding"}
        accepted = request.headers.get("Accept-Encoding", "").replace(" ", "").split(",")
        if "gzip" not in accepted:
            return Response(page.plain, headers=headers, media_type=CONTENT_TYPE)
        headers["Content-Encoding"] = "gzip"
        return Response(page.gzipped, headers=headers, media_type=CONTENT_TYPE)

    async def healthz(request: Request) -> Response:
        return _verdict(healthy(), "the scheduler has stalled")

    async def readyz(request: Request) -> Response:
        return _verdict(site.ready, "the first round is not finished")

    async def index(request: Request) -> Response:
        return PlainTextResponse("driveward serves /metrics, /healthz and /readyz\n")

    routes = [Route(f"/{handler.__name__}", handler) for handler in (metrics, healthz, readyz)]
    return Starlette(routes=[Route("/", index), *routes])


def _verdict(good: bool, otherwise: str) -> Response:
    return PlainTextResponse("ok\n") if good else PlainTextResponse(f"{otherwise}\n", 503)
