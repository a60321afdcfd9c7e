"""Each drive's whole SMART table and its self-test log, for a person to read."""

from collections.abc import Iterable, Mapping, Sequence
from sqlite3 import Connection
from typing import Any

from pydantic_core import from_json, to_json

from driveward._model.observations import Attribute, Reading, SelfTest
from driveward._store.tables import readings
from driveward._text import printable

PREFIX = "attribute "
"""Of the names under which the attributes' history is among the counters'."""

History = Mapping[str, Sequence[tuple[int, float]]]


def record(db: Connection, drive: int, reading: Reading, now: float) -> None:
    attributes, self_tests = _load(db, drive)
    if (attributes, self_tests) != (list(reading.attributes), list(reading.self_tests)):
        changed = [each for each in reading.attributes if each not in attributes]
        readings.add(db, drive, now, _levels(changed))
        parts = (reading.attributes, reading.self_tests)
        documents = (to_json(part, inf_nan_mode="null").decode() for part in parts)
        db.execute("REPLACE INTO smart_tables VALUES (?, ?, ?)", [drive, *documents])


def of_drive(db: Connection, drive: int, history: History) -> dict[str, list[dict[str, Any]]]:
    """Each attribute has its part of the drive's `history`."""
    attributes, self_tests = _load(db, drive)
    return {
        "attributes": [
            _plain(each) | {f"{part}_history": history.get(_key(each, part), []) for part in _PARTS}
            for each in attributes
        ],
        "self_tests": list(map(_plain, self_tests)),
    }


_PARTS = ("raw", "value")


def _load(db: Connection, drive: int) -> tuple[list[Attribute], list[SelfTest]]:
    query = "SELECT attributes, self_tests FROM smart_tables WHERE drive = ?"
    attributes, tests = map(from_json, db.execute(query, [drive]).fetchone() or ("[]", "[]"))
    return [Attribute(*each) for each in attributes], [SelfTest(*each) for each in tests]


def _levels(attributes: Iterable[Attribute]) -> dict[str, float]:
    levels = ((_key(each, part), getattr(each, part)) for each in attributes for part in _PARTS)
    return {
        key: level
        for key, level in levels
        if key.startswith(PREFIX) and level is not None and abs(level) < 2**128
    }


def _key(attribute: Attribute, part: str) -> str:
    """By id where there is one, since a newer drive database may give it another name."""
    if part == "raw" and attribute.counter:
        return attribute.counter
    return f"{PREFIX}{printable(attribute.name) if attribute.id is None else attribute.id} {part}"


def _plain(row: Attribute | SelfTest) -> dict[str, Any]:
    shown = ((key, value) for key, value in row._asdict().items() if key != "counter")
    return {key: printable(value) if isinstance(value, str) else value for key, value in shown}
