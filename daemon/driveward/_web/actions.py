"""The one route that changes anything, and the checks that it was the operator who asked."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from ipaddress import ip_address
from pathlib import Path
from sqlite3 import Connection
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from driveward import _actions
from driveward._actions import Done
from driveward._durations import YEAR
from driveward._errors import InputError, StoreError
from driveward._model.status import EventKind
from driveward._store.database import open_store, writing
from driveward._store.tables import alerts, drives
from driveward._text import suggest
from driveward._web.access import Access

_LONGEST_BODY = 16_384
_MOST_WAITING = 8

Number = Annotated[int, Field(ge=0, lt=2**63)]


class _Action(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    def carry_out(self, db: Connection, now: float) -> Done:
        raise NotImplementedError


class Resume(_Action):
    alert: Number

    def carry_out(self, db: Connection, now: float) -> Done:
        return _actions.silence(db, self.alert, None)


class Acknowledge(Resume):
    note: str = ""

    def carry_out(self, db: Connection, now: float) -> Done:
        return _actions.silence(db, self.alert, alerts.FOR_GOOD, self.note)


class Snooze(Acknowledge):
    seconds: float = Field(gt=0, le=10 * YEAR)

    def carry_out(self, db: Connection, now: float) -> Done:
        return _actions.silence(db, self.alert, now + self.seconds, self.note)


class Accept(_Action):
    drive: str
    note: str = ""

    def carry_out(self, db: Connection, now: float) -> Done:
        return _actions.accept(db, drives.find(db, self.drive), time=now, note=self.note)


class Failure(Accept):
    def carry_out(self, db: Connection, now: float) -> Done:
        drive = drives.find(db, self.drive)
        return _actions.record(db, drive, [EventKind.FAILURE], time=now, note=self.note)


class Replacement(Accept):
    failed: bool

    def carry_out(self, db: Connection, now: float) -> Done:
        kinds = [EventKind.FAILURE] * self.failed + [EventKind.REPLACEMENT]
        return _actions.record(db, drives.find(db, self.drive), kinds, time=now, note=self.note)


class Withdraw(Accept):
    events: list[Number] = Field(min_length=1)

    def carry_out(self, db: Connection, now: float) -> Done:
        drive = drives.find(db, self.drive)
        return _actions.withdraw(db, drive, self.events, time=now, note=self.note)


class Label(Accept):
    label: str = ""
    warranty_until: date | None = None

    def carry_out(self, db: Connection, now: float) -> Done:
        changes = self.model_dump(exclude={"drive"}, exclude_unset=True)
        return _actions.label(db, drives.find(db, self.drive), changes)


class Forget(_Action):
    drive: str = ""
    array: str = ""

    def carry_out(self, db: Connection, now: float) -> Done:
        if bool(self.drive) == bool(self.array):
            raise InputError("give either a drive or an array")
        if self.array:
            return _actions.forget_array(db, self.array)
        return _actions.forget_drive(db, drives.find(db, self.drive))


_ACTIONS = {
    kind.__name__.lower(): kind
    for kind in (Acknowledge, Snooze, Resume, Accept, Failure, Replacement, Withdraw, Label, Forget)
}


class Actions:
    """They have a thread of their own, since a write may have to wait for the store."""

    def __init__(self, state_dir: Path, access: Callable[[], Access]) -> None:
        self._state_dir, self._access = state_dir, access
        self._thread = ThreadPoolExecutor(1, "actions")
        self._waiting = 0
        self.route = Route("/api/v1/actions/{action}", self._endpoint, methods=["POST"])

    async def _endpoint(self, request: Request) -> Response:
        _check_sender(request, self._access())
        if (name := request.path_params["action"]) not in _ACTIONS:
            raise HTTPException(404, f"no action {name!r}; {suggest(name, _ACTIONS)}")
        action = _parse(_ACTIONS[name], await _body(request))
        if self._waiting >= _MOST_WAITING:
            raise HTTPException(503, "the store is busy; try again", {"Retry-After": "5"})
        self._waiting += 1
        try:
            done = await asyncio.wrap_future(self._thread.submit(self._carry_out, action))
        except InputError as error:
            raise HTTPException(400, str(error)) from error
        except StoreError as error:
            raise HTTPException(503, f"nothing was recorded: {error}") from error
        finally:
            self._waiting -= 1
        return JSONResponse({"message": done.message, "undo": done.undo})

    def _carry_out(self, action: _Action) -> Done:
        with open_store(self._state_dir, create=False) as db, writing(db):
            return action.carry_out(db, time.time())


def _check_sender(request: Request, access: Access) -> None:
    headers, host = request.headers, request.headers.get("Host", "")
    if not access.lets_act(headers.get("Authorization", "")):
        raise HTTPException(
            403, "actions are off; log in with the password, or set actions = true under [web]"
        )
    # Another site can point its own name at this address, and is then no other site to a browser.
    if not _is_own_name(name := _host_name(f"//{host}"), access):
        raise HTTPException(403, f"to act under the name {name!r}, add it to names under [web]")
    # Browsers send Sec-Fetch-Site only over TLS or to localhost, and Origin in any case.
    if site := headers.get("Sec-Fetch-Site"):
        is_own_page = site == "same-origin"
    else:
        origin = headers.get("Origin")
        is_own_page = origin is None or origin.partition("://")[2].lower() == host.lower()
    if not is_own_page:
        raise HTTPException(403, "this request came from another site")
    # No other site can send this type without asking first, and nothing here ever says yes.
    if headers.get("Content-Type", "").partition(";")[0].strip().lower() != "application/json":
        raise HTTPException(415, "send the arguments as application/json")


def _host_name(url: str) -> str:
    try:
        return (urlsplit(url).hostname or "").removesuffix(".")
    except ValueError:
        return ""


def _is_own_name(name: str, access: Access) -> bool:
    try:
        ip_address(name)
    except ValueError:
        return name in access.names
    return True


async def _body(request: Request) -> bytes:
    body = b""
    async for piece in request.stream():
        if len(body := body + piece) > _LONGEST_BODY:
            raise HTTPException(413, f"send at most {_LONGEST_BODY:,} bytes")
    return body


def _parse(kind: type[_Action], body: bytes) -> _Action:
    try:
        return kind.model_validate_json(body)
    except ValidationError as error:
        causes = (": ".join([*map(str, each["loc"]), each["msg"]]) for each in error.errors())
        raise HTTPException(400, "; ".join(causes)) from None
