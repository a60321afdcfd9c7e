"""Each drive's damage and wear by power-on age, from which its risk is worked out."""

import json
from collections.abc import Mapping
from functools import lru_cache
from sqlite3 import Connection

from driveward._model.counters import CONDITION_COUNTERS

_NOTHING = "{}"


def encode(counters: Mapping[str, float]) -> str:
    """Equal conditions give equal text."""
    return _encode(tuple(map(counters.get, CONDITION_COUNTERS)))


def add(db: Connection, drive: int, age_hours: float, encoded: str) -> None:
    """Only where it differs from the condition before."""
    db.execute(
        """INSERT INTO conditions (drive, age_hours, counters) SELECT :drive, :age, :counters
           WHERE :counters != :nothing AND :counters IS NOT (
               SELECT counters FROM conditions WHERE drive = :drive AND age_hours <= :age
               ORDER BY age_hours DESC, id DESC LIMIT 1)""",
        {"drive": drive, "age": age_hours, "counters": encoded, "nothing": _NOTHING},
    )


@lru_cache(maxsize=4096)
def _encode(values: tuple[float | None, ...]) -> str:
    pairs = zip(CONDITION_COUNTERS, values, strict=True)
    return json.dumps({name: value for name, value in pairs if value is not None}, sort_keys=True)
