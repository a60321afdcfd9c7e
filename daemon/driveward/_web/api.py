"""The JSON API. Its routes and keys are in the manual: they may be added to, and never change."""

import asyncio
import json
import time
from collections.abc import Awaitable, Callable, Collection, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from driveward import __version__
from driveward._errors import InputError, StoreError
from driveward._metrics.exposition import Exposition
from driveward._model.observations import DriveState
from driveward._report.alerts import alert_row
from driveward._report.drives import drive_past
from driveward._report.file import STALE_AFTER_SECONDS, Query, Report, open_report
from driveward._store.database import open_store
from driveward._store.tables import alerts, drives
from driveward._text import suggest
from driveward._web.access import Access


class Site(Protocol):
    """Each of these answers at once, from any thread."""

    @property
    def state_dir(self) -> Path: ...

    @property
    def exposition(self) -> Exposition: ...

    @property
    def faults(self) -> Mapping[str, str]: ...

    @property
    def ready(self) -> bool: ...


_USUAL_ROWS, _MOST_ROWS = 100, 1000
_LONGEST_SEARCH = 200
_BY_HOST = ("drives", "arrays", "alerts", "replacements")
_THREADS, _MOST_WAITING = 2, 64


class Api:
    """Answers are made on threads of their own, so that no query holds up a scrape."""

    def __init__(self, site: Site, access: Callable[[], Access]) -> None:
        self._site, self._access = site, access
        self._threads = ThreadPoolExecutor(_THREADS, "api")
        self._waiting = 0
        self.routes = [
            Route("/api/v1/status", self._endpoint(self._status)),
            Route("/api/v1/drives/{drive}", self._endpoint(self._drive)),
            Route("/api/v1/alerts/{when}", self._endpoint(self._alerts)),
            Route("/api/v1/{table}", self._endpoint(_table)),
        ]

    def _endpoint(
        self, answer: Callable[[Request, Report], str]
    ) -> Callable[[Request], Awaitable[Response]]:
        def from_report(request: Request) -> str:
            with open_report(self._site.state_dir) as report:
                return answer(request, report)

        async def endpoint(request: Request) -> Response:
            if not self._site.ready:
                raise self._unavailable("the first round is not finished")
            if self._waiting >= _MOST_WAITING:
                raise self._unavailable("too many requests are waiting")
            self._waiting += 1
            try:
                body = await asyncio.wrap_future(self._threads.submit(from_report, request))
            except InputError as error:
                raise HTTPException(400, str(error)) from error
            except StoreError as error:
                raise self._unavailable(str(error)) from error
            finally:
                self._waiting -= 1
            return Response(body, media_type="application/json")

        return endpoint

    def _unavailable(self, cause: str) -> HTTPException:
        faults = (f"{part}: {fault}" for part, fault in self._site.faults.items())
        return HTTPException(503, "; ".join([cause, *faults]), {"Retry-After": "5"})

    def _status(self, request: Request, report: Report) -> str:
        _parameters(request, ())
        summary, faults, now = report.summary, self._site.faults, time.time()
        return json.dumps(
            {
                "version": __version__,
                "time": now,
                "round_time": summary.time,
                "stale": abs(now - summary.time) > STALE_AFTER_SECONDS or "report" in faults,
                "faults": faults,
                "drives": len(report.tables["drives"]),
                "simulated_drives": summary.simulated,
                "states": {state: summary.states.get(state, 0) for state in DriveState},
                "track_record": summary.track_record,
                "tables": sorted(report.tables),
                "alerts": self._tally(now),
                "actions": self._access().lets_act(request.headers.get("Authorization", "")),
            }
            | ({"columns": summary.columns} if summary.columns else {})
        )

    def _tally(self, now: float) -> dict[str, int] | None:
        """The findings are worth having even while the store fails."""
        with suppress(StoreError), open_store(self._site.state_dir, create=False) as db:
            return alerts.tally(db, now)
        return None

    def _alerts(self, request: Request, report: Report) -> str:
        if (when := request.path_params["when"]) not in ("present", "past"):
            raise HTTPException(404, "ask for alerts/present or alerts/past")
        query, now = _query(request, "alerts"), time.time()
        with open_store(self._site.state_dir, create=False) as db:
            total, entries = alerts.listed(
                db,
                past=when == "past",
                now=now,
                search=query.search,
                subject=query.name,
                host=query.host,
                offset=query.offset,
                limit=query.limit or -1,
            )
        items = [alert_row(entry, now) for entry in entries]
        return json.dumps(_head(report, query, total) | {"items": items})

    def _drive(self, request: Request, report: Report) -> str:
        _parameters(request, ())
        name = request.path_params["drive"]
        if not (drive := next(report.rows("drives", Query(name=name)), None)):
            raise HTTPException(404, f"no watched drive has the name {name!r}")
        with open_store(self._site.state_dir, create=False) as db:
            past = drive_past(db, drives.find(db, name)["id"])
        return json.dumps(drive | past | {"round_time": report.summary.time})


def _table(request: Request, report: Report) -> str:
    table = request.path_params["table"]
    if table not in report.tables:
        raise HTTPException(
            404,
            f"the last round has no table {table!r}: the name is wrong, or its estimator is off "
            f"or failed. It has {', '.join(sorted(report.tables))}",
        )
    query = _query(request, table)
    # Row by row, since one long call would hold the interpreter, which a scrape needs.
    texts = list(map(json.dumps, report.rows(table, query)))
    # A search that ran out of rows has counted them, which spares a second pass over the fleet.
    ran_out = len(texts) != query.limit and (texts or not query.offset)
    total = query.offset + len(texts) if ran_out else report.count(table, query)
    head = _head(report, query, total)
    return f'{json.dumps(head)[:-1]}, "items": [{",".join(texts)}]}}'


def _head(report: Report, query: Query, total: int) -> dict[str, object]:
    paging = {"total": total, "offset": query.offset, "limit": query.limit}
    return {"round_time": report.summary.time, **paging}


def _query(request: Request, table: str) -> Query:
    known = ["search", "name", "offset", "limit"]
    known += ["state"] * (table == "drives") + ["host"] * (table in _BY_HOST)
    given = _parameters(request, known)
    search, state = given.get("search", ""), given.get("state")
    if len(search) > _LONGEST_SEARCH:
        raise InputError(f"search: give at most {_LONGEST_SEARCH} characters")
    if state is not None and state not in list(DriveState):
        raise InputError(f"state: {state!r} is no state; {suggest(state, DriveState)}")
    return Query(
        search=search,
        name=given.get("name"),
        state=state,
        host=given.get("host"),
        offset=_whole_number("offset", given.get("offset", "0"), 0, 10**9),
        limit=_whole_number("limit", given.get("limit", str(_USUAL_ROWS)), 1, _MOST_ROWS),
    )


def _parameters(request: Request, known: Collection[str]) -> dict[str, str]:
    """A misspelt filter is refused: its answer would pass for a filtered one."""
    given: dict[str, str] = {}
    for key, value in request.query_params.multi_items():
        if key not in known:
            raise InputError(f"{key!r} is no parameter of this route; {suggest(key, known)}")
        if key in given:
            raise InputError(f"{key}: give it once")
        given[key] = value
    return given


def _whole_number(key: str, text: str, least: int, most: int) -> int:
    if text.isdecimal() and len(text) <= len(str(most)) and least <= int(text) <= most:
        return int(text)
    raise InputError(f"{key}: {text!r} is not a whole number from {least} to {most:,}")
