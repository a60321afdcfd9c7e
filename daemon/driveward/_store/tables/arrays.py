"""The last sight of each array, with its members tied to drives."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cache
from sqlite3 import Connection, Row
from typing import Any

from driveward._durations import DAY, HOUR
from driveward._model.arrays import Array, ArrayState, Member, MemberState, Stripe, WatchedArray
from driveward._store.tables import repairs
from driveward._store.tables.repairs import Tie
from driveward._store.tables.watched import Links

_FORGOTTEN_AFTER = 7 * DAY
# Every write calls for a round of the estimators, so an array that stays the same seldom gets one.
_REFRESH = HOUR
_LONGEST_SILENCE = 3 * HOUR
_START_UP = 600.0  # Collectors begin in any order.
_OUT = (MemberState.FAILED, MemberState.ABSENT)
_UNSEEN = (ArrayState.UNREADABLE, ArrayState.INACTIVE)


def record(
    db: Connection,
    collector: str,
    arrays: Sequence[Array],
    *,
    now: float,
    problem: str = "",
    simulated: bool = False,
) -> None:
    """With a `problem`, the round was cut short, and an array's absence from it proves nothing."""
    stored = {(row["host"], row["name"]): row for row in db.execute("SELECT * FROM arrays")}
    links = cache(lambda host: Links(db, host))
    for array in {(array.host, array.name): array for array in arrays}.values():
        row = stored.pop((array.host, array.name), None)
        if row and array.declared in _UNSEEN:
            _mark(db, row, array.declared, array.note)
            continue
        before = _array(json.loads(row["layout"])) if row else None
        known = _ties(row) if row else {}
        ties = _tie(array, before, known, links(array.host), now)
        unbroken = row is not None and now - row["seen_at"] <= _LONGEST_SILENCE
        if array.declared not in _UNSEEN:
            ties = repairs.follow(db, before, array, known, ties, now=now, unbroken=unbroken)
        if array.progress is not None:
            array = replace(array, progress=int(array.progress * 100) / 100)
        same = row and not row["absence"] and (array, ties) == (before, known)
        if not (same and row and 0 <= now - row["seen_at"] < _REFRESH):
            documents = [json.dumps(asdict(array)), json.dumps(ties)]
            db.execute(
                "REPLACE INTO arrays VALUES (?, ?, ?, ?, ?, '', '', ?, ?)",
                [array.host, array.name, collector, simulated, now, *documents],
            )
    for row in stored.values():
        if row["collector"] == collector:
            _not_seen(db, row, problem, now)


def record_unwatched(db: Connection, collectors: Collection[str], now: float) -> None:
    for row in db.execute("SELECT * FROM arrays").fetchall():
        if row["collector"] not in collectors:
            _not_seen(db, row, f"the {row['collector']} collector is not running", now)


def read_all(db: Connection, *, host: str, yet_to_run: Collection[str] = ()) -> list[WatchedArray]:
    """`host` is this host's name. Another host's arrays have its name before theirs."""
    watched = []
    for row in db.execute("SELECT * FROM arrays ORDER BY host, name"):
        if row["collector"] in yet_to_run:
            continue
        array = replace(_array(json.loads(row["layout"])), host=row["host"] or host)
        if row["absence"]:
            unseen = ArrayState(row["absence"])
            array = replace(array, declared=unseen, note=row["note"], activity="", progress=None)
        drives = {name: tie.drive for name, tie in _ties(row).items() if tie.drive is not None}
        name = f"{row['host']}:{row['name']}".removeprefix(":")
        watched.append(WatchedArray(name, array, drives, bool(row["simulated"])))
    return watched


def _tie(
    array: Array, before: Array | None, known: Mapping[str, Tie], links: Links, now: float
) -> dict[str, Tie]:
    """A member that is out keeps the drive that it had: its name may be another's by now."""
    past = {member.name: member for member in before.members} if before else {}
    ties = {}
    for member in array.members:
        tie, was = known.get(member.name), past.get(member.name)
        if member.state in _OUT and tie and tie.drive is not None:
            ties[member.name] = tie
            continue
        returned = was and was.state in _OUT and member.state not in _OUT
        if not tie or returned or (was and was.serial != member.serial):
            tie = Tie(None, now if before else now - _START_UP)
        drive = links.find(member.serial, member.devices, since=tie.since)
        ties[member.name] = tie if drive is None else tie._replace(drive=drive)
    return ties


def _not_seen(db: Connection, row: Row, problem: str, now: float) -> None:
    if now - row["seen_at"] > _FORGOTTEN_AFTER and not problem:
        db.execute("DELETE FROM arrays WHERE host = ? AND name = ?", [row["host"], row["name"]])
    elif row["absence"] != ArrayState.MISSING:
        _mark(db, row, ArrayState.UNREADABLE if problem else ArrayState.MISSING, problem)


def _mark(db: Connection, row: Row, absence: ArrayState, note: str) -> None:
    """Its last layout stays, to compare the next one with."""
    if (row["absence"], row["note"]) != (absence, note):
        db.execute(
            "UPDATE arrays SET absence = ?, note = ? WHERE host = ? AND name = ?",
            [absence, note, row["host"], row["name"]],
        )


def _ties(row: Row) -> dict[str, Tie]:
    return {name: Tie(*values) for name, values in json.loads(row["ties"]).items()}


def _array(layout: dict[str, Any]) -> Array:
    def members(listed: list[dict[str, Any]]) -> tuple[Member, ...]:
        return tuple(Member(**member) for member in listed)

    stripes = (Stripe(**s | {"members": members(s["members"])}) for s in layout["stripes"])
    rebuilt: dict[str, Any] = {
        "stripes": tuple(stripes),
        "others": members(layout["others"]),
        "declared": layout["declared"] and ArrayState(layout["declared"]),
    }
    return Array(**layout | rebuilt)
