"""The query API, with retries. Only the configured server is ever spoken to."""

import gzip
import json
import math
import threading
import urllib.request
import zlib
from collections.abc import Mapping
from contextlib import suppress
from datetime import timedelta
from http.client import HTTPException
from typing import Any, NamedTuple
from urllib.error import HTTPError
from urllib.parse import urlencode

from pydantic import Field

from driveward.plugin import CollectorSettings, Duration, PluginError
from driveward_plugins._http import Server, authorization, opener_for


class PrometheusSettings(CollectorSettings, Server):
    url: str
    interval: Duration = timedelta(minutes=5)
    history: Duration = timedelta(days=90)
    history_step: Duration = Field(timedelta(days=1), ge=timedelta(seconds=1))
    stale_after: Duration = timedelta(hours=6)
    timeout: Duration = timedelta(minutes=1)
    retries: int = Field(3, ge=0, le=10)
    drives_per_query: int = Field(2000, ge=1)
    tenant: str = Field("", pattern=r"^[ -~]*$")


_MOST_BYTES = 256 * 2**20
_FIRST_PAUSE_SECONDS = 0.5
# VictoriaMetrics answers 400 to what is over its limits. So does any server to a bad query, which
# is then given up once it is down to one target.
_TOO_LARGE = (400, 413, 422)


class TooLargeError(PluginError):
    """The server would not answer so large a query."""


class Track(NamedTuple):
    """A series, with its values by time."""

    labels: dict[str, str]
    points: dict[float, float]

    @property
    def last(self) -> float:
        return self.points[max(self.points)]


class Client:
    """`gaps` collects what the server has said about replies that are not whole."""

    def __init__(self, settings: PrometheusSettings, stop: threading.Event) -> None:
        self.gaps: list[str] = []
        self._settings, self._stop = settings, stop
        self._headers = _headers(settings)
        [self._address] = settings.addresses
        self._opener = opener_for(settings, self._address)

    def instant(self, query: str) -> list[Track]:
        return self._ask("query", {"query": query})

    def range(self, query: str, start: float, end: float, step: float) -> list[Track]:
        # VictoriaMetrics moves the steps to suit its cache, unless that is off.
        times = {"start": start, "end": end, "step": step, "nocache": 1}
        return self._ask("query_range", {"query": query, **times})

    def _ask(self, route: str, form: Mapping[str, object]) -> list[Track]:
        request = urllib.request.Request(
            f"{self._address}/api/v1/{route}", urlencode(form).encode(), self._headers
        )
        for attempt in range(self._settings.retries + 1):
            if self._stop.wait(_FIRST_PAUSE_SECONDS * 2 ** (attempt - 1) if attempt else 0):
                raise PluginError("it was stopped")
            try:
                return self._tracks(self._fetch(request))
            except HTTPError as error:
                cause = f"answered {error.code}: {error.reason}"
                if error.code in _TOO_LARGE:
                    raise TooLargeError(f"{self._address} {cause}") from None
                if error.code < 500 and error.code != 429:
                    break
            except (OSError, HTTPException, EOFError, zlib.error) as error:
                cause = f"cannot be read: {getattr(error, 'reason', error)}"
        raise PluginError(f"{self._address} {cause}")

    def _fetch(self, request: urllib.request.Request) -> bytes:
        with self._opener.open(request, timeout=self._settings.timeout.total_seconds()) as reply:
            packed = reply.headers.get("Content-Encoding") == "gzip"
            body: bytes = (gzip.GzipFile(fileobj=reply) if packed else reply).read(_MOST_BYTES + 1)
        if len(body) > _MOST_BYTES:
            raise TooLargeError(f"{self._address} sent over {_MOST_BYTES // 2**20} MiB")
        if reply.status != 200:
            reason = reply.reason
            with suppress(ValueError, KeyError, TypeError, RecursionError):
                reason = str(json.loads(body)["error"])[:200]
            raise HTTPError(request.full_url, reply.status, reason, reply.headers, None)
        return body

    def _tracks(self, body: bytes) -> list[Track]:
        try:
            reply = json.loads(body)
            tracks = [_track(series) for series in reply["data"]["result"]]
            self.gaps += map(str, reply.get("warnings") or ())
            self.gaps += ["a storage node did not answer"] * bool(reply.get("isPartial"))
        except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
            raise PluginError(f"{self._address} does not answer as Prometheus does") from None
        return [track for track in tracks if track.points]


def _track(series: Mapping[str, Any]) -> Track:
    pairs = (
        (float(time), float(value)) for time, value in series.get("values") or [series["value"]]
    )
    labels = dict(series["metric"])
    if not all(isinstance(each, str) for label in labels.items() for each in label):
        raise TypeError("a label is not text")
    return Track(labels, {time: value for time, value in pairs if math.isfinite(time + value)})


def _headers(settings: PrometheusSettings) -> dict[str, str]:
    headers = {"Accept-Encoding": "gzip"}
    if settings.tenant:
        headers["X-Scope-OrgID"] = settings.tenant
    return headers | authorization(settings)
