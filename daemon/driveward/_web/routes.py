"""The routes, and the gate before them. A scrape takes bytes that are ready, and never waits."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Callable, Iterable
from importlib.resources import files
from pathlib import PurePath

from starlette.applications import Starlette
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response, StreamingResponse
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from driveward._metrics.exposition import CONTENT_TYPE
from driveward._web.access import Access
from driveward._web.actions import Actions
from driveward._web.api import Api, Site
from driveward._web.guesses import Guesses

_OPEN_PATHS = ("/healthz", "/readyz")
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_ALWAYS = Headers(
    {
        # Trusted Types make the browser itself refuse to take a string for markup.
        "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
        "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'",
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "no-referrer",
        "Cache-Control": "no-store",
    }
)


def application(site: Site, healthy: Callable[[], bool], access: Callable[[], Access]) -> ASGIApp:
    async def metrics(request: Request) -> Response:
        text, headers = site.exposition, {"Vary": "Accept-Encoding"}
        if "gzip" not in request.headers.get("Accept-Encoding", "").replace(" ", "").split(","):
            return _stream(text.plain(), text.size, headers)
        pieces = text.gzipped()
        return _stream(pieces, sum(map(len, pieces)), headers | {"Content-Encoding": "gzip"})

    async def healthz(request: Request) -> Response:
        return _verdict(healthy(), "the scheduler has stalled")

    async def readyz(request: Request) -> Response:
        return _verdict(site.ready, "the first round is not finished")

    routes = [Route(f"/{handler.__name__}", handler) for handler in (metrics, healthz, readyz)]
    api = [Actions(site.state_dir, access).route, *Api(site, access).routes]
    app = Starlette(
        routes=[*routes, *api, *_page_routes()],
        exception_handlers={HTTPException: _explain},
    )
    app.router.redirect_slashes = False  # Behind a proxy, a redirect would lead astray.
    return _gated(app, access)


def _gated(app: ASGIApp, access: Callable[[], Access]) -> ASGIApp:
    guesses = Guesses()

    def refusal(scope: Scope) -> Response | None:
        if scope["path"] in _OPEN_PATHS or not access().guarded:
            return None
        if not (offered := Headers(scope=scope).get("Authorization", "")):
            return _challenge(access())
        address, now = scope["client"][0] if scope["client"] else "::", time.monotonic()
        # The right secret waits too, or the answer would still tell a good guess from a bad one.
        if seconds := math.ceil(guesses.seconds_to_wait(address, offered, now)):
            error = f"too many wrong passwords came from this address; wait {seconds} seconds"
            return JSONResponse({"error": error}, 429, {"Retry-After": str(seconds)})
        if access().admits(offered):
            return None
        guesses.note_wrong(address, offered, now)
        return _challenge(access())

    async def gate(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_ALWAYS.raw]
            await send(message)

        await (refusal(scope) or app)(scope, receive, send_with_headers)

    return gate


def _challenge(access: Access) -> Response:
    response = JSONResponse({"error": "give the bearer token or the password"}, 401)
    response.headers.append("WWW-Authenticate", 'Basic realm="driveward", charset="UTF-8"')
    if access.token:
        response.headers.append("WWW-Authenticate", 'Bearer realm="driveward"')
    return response


async def _explain(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    return JSONResponse({"error": error.detail}, error.status_code, error.headers)


def _page_routes() -> list[Route]:
    """Read at the start, so that an upgrade in place cannot set a new page over an old API."""
    return [
        Route(
            "/" if file.name == "index.html" else f"/page/{file.name}",
            Response(file.read_bytes(), media_type=media_type),
            methods=["GET"],
        )
        for file in (files(__package__) / "page").iterdir()
        if (media_type := _MEDIA_TYPES.get(PurePath(file.name).suffix))
    ]


def _stream(pieces: Iterable[bytes], size: int, headers: dict[str, str]) -> Response:
    """In pieces, so that a slow client costs no copy of the whole, and a fast one takes turns."""

    async def in_turns() -> AsyncIterator[bytes]:
        for piece in pieces:
            yield piece
            await asyncio.sleep(0)

    return StreamingResponse(in_turns(), 200, headers | {"Content-Length": str(size)}, CONTENT_TYPE)


def _verdict(good: bool, otherwise: str) -> Response:
    return PlainTextResponse("ok\n") if good else PlainTextResponse(f"{otherwise}\n", 503)
