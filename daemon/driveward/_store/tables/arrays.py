"""The last sight of each array, with its members tied to drives."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from sqlite3 import Connection, Row
from typing import Any, NamedTuple

from pydantic_core import from_json, to_json

from driveward._model.arrays import Array, ArrayState, Member, Stripe, WatchedArray
from driveward._store.tables import array_errors
from driveward._store.tables.repairs import Tie

_IS_THIS = "WHERE host = ? AND name = ?"


class Sighting(NamedTuple):
    """A row of the table. While it has an `absence`, the `array` is as it was last seen.

    `filled` has the most places of each stripe that were ever seen filled.
    """

    array: Array
    collector: str
    simulated: bool
    seen_at: float
    ties: Mapping[str, Tie]
    filled: Mapping[str, int]
    absence: ArrayState | None = None
    note: str = ""

    @property
    def has_run(self) -> bool:
        return self.array.declared not in (ArrayState.INACTIVE, ArrayState.UNREADABLE)


def load_all(db: Connection, *, host: str | None = None) -> dict[tuple[str, str], Sighting]:
    """By host and name."""
    where, values = ("", []) if host is None else ("WHERE host = ?", [host])
    rows = db.execute(f"SELECT * FROM arrays {where} ORDER BY host, name", values)
    return {(row["host"], row["name"]): _sighting(row) for row in rows}


def hosts_of(db: Connection, collector: str) -> set[str]:
    query = "SELECT DISTINCT host FROM arrays WHERE collector = ?"
    return {host for (host,) in db.execute(query, [collector])}


def collectors(db: Connection) -> set[str]:
    return {name for (name,) in db.execute("SELECT DISTINCT collector FROM arrays")}


def save(db: Connection, seen: Sighting) -> None:
    documents = (to_json(each).decode() for each in (seen.array, seen.ties, seen.filled))
    own = [seen.collector, seen.simulated, seen.seen_at, seen.absence or "", seen.note]
    db.execute(
        "REPLACE INTO arrays VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        [seen.array.host, seen.array.name, *own, *documents],
    )


def rename(db: Connection, seen: Sighting, name: str) -> Sighting:
    place = [seen.array.host, seen.array.name]
    db.execute(f"DELETE FROM arrays {_IS_THIS}", place)
    for table in ("repairs", "array_errors"):
        db.execute(f"UPDATE {table} SET array = ? WHERE host = ? AND array = ?", [name, *place])
    save(db, renamed := seen._replace(array=replace(seen.array, name=name)))
    return renamed


def forget(db: Connection, host: str, name: str) -> None:
    """Its finished repairs stay, since they tell how long a repair takes here."""
    db.execute(f"DELETE FROM arrays {_IS_THIS}", [host, name])
    query = "DELETE FROM repairs WHERE host = ? AND array = ? AND finished_at IS NULL"
    db.execute(query, [host, name])
    array_errors.forget(db, host, name)


def label(host: str, name: str) -> str:
    """Another host's arrays have its name before theirs."""
    return f"{host}:{name}".removeprefix(":")


def read_all(db: Connection, *, host: str, yet_to_run: Collection[str] = ()) -> list[WatchedArray]:
    """`host` is this host's name."""
    return [
        _watched(db, seen, host)
        for seen in load_all(db).values()
        if seen.collector not in yet_to_run
    ]


def read_own(db: Connection) -> list[WatchedArray]:
    return [_watched(db, seen, "") for seen in load_all(db, host="").values()]


def _watched(db: Connection, seen: Sighting, host: str) -> WatchedArray:
    last = seen.array
    array = replace(last, host=last.host or host)
    if seen.absence:
        array = replace(array, declared=seen.absence, note=seen.note, activity="", progress=None)
    has_stopped = seen.has_run and seen.absence in (ArrayState.INACTIVE, ArrayState.MISSING)
    return WatchedArray(
        label(last.host, last.name),
        array,
        {name: tie.drive for name, tie in seen.ties.items() if tie.drive is not None},
        seen.simulated,
        stopped_from=last.state if has_stopped else None,
        erred_at=array_errors.last_growth(db, last, last.host),
    )


def _sighting(row: Row) -> Sighting:
    return Sighting(
        array=_array(from_json(row["layout"])),
        collector=row["collector"],
        simulated=bool(row["simulated"]),
        seen_at=row["seen_at"],
        ties={name: Tie(*values) for name, values in from_json(row["ties"]).items()},
        filled=from_json(row["filled"]),
        absence=ArrayState(row["absence"]) if row["absence"] else None,
        note=row["note"],
    )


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
