"""Each drive's damage and wear by power-on age, from which its risk is worked out."""

import json
from collections.abc import Mapping, Sequence
from functools import lru_cache
from operator import itemgetter
from sqlite3 import Connection

from driveward._model.counters import CONDITION_COUNTERS
from driveward._store.database import insert

Condition = tuple[int, float, str]
"""A drive, an age, and its counters from then on, encoded."""

_NOTHING = "{}"


def encode(counters: Mapping[str, float]) -> str:
    """Equal conditions give equal text."""
    return _encode(tuple(map(counters.get, CONDITION_COUNTERS)))


def add_each(db: Connection, offered: Sequence[Condition]) -> None:
    """Only where it differs from the condition before."""
    db.executemany(
        f"""INSERT INTO conditions (drive, age_hours, counters) SELECT ?1, ?2, ?3
            WHERE ?3 != '{_NOTHING}' AND ?3 IS NOT (
                SELECT counters FROM conditions WHERE drive = ?1 AND age_hours <= ?2
                ORDER BY age_hours DESC, id DESC LIMIT 1)""",
        offered,
    )


def add_all(db: Connection, offered: Sequence[Condition]) -> set[int]:
    """Like `add_each`, but at one age only the last counts. Returns the drives that changed."""
    query = """SELECT drive, age_hours, counters FROM json_each(?)
               CROSS JOIN conditions ON drive = value ORDER BY conditions.id"""
    stored = list(map(tuple, db.execute(query, [json.dumps(list({row[0] for row in offered}))])))
    known = set(stored)
    latest = {row[:2]: row for row in offered if row[2] != _NOTHING}
    unknown = [row for row in latest.values() if row not in known]
    new, before = [], (0, 0.0, _NOTHING)
    for row in sorted(stored + unknown, key=itemgetter(0, 1)):
        if (row[0] != before[0] or row[2] != before[2]) and row not in known:
            new.append(row)
        before = row
    insert(db, "conditions", ("drive", "age_hours", "counters"), new)
    return {row[0] for row in new}


@lru_cache(maxsize=4096)
def _encode(values: tuple[float | None, ...]) -> str:
    pairs = zip(CONDITION_COUNTERS, values, strict=True)
    return json.dumps({name: value for name, value in pairs if value is not None}, sort_keys=True)


def shift(db: Connection, drive: int, hours: float) -> None:
    db.execute("UPDATE conditions SET age_hours = age_hours + ? WHERE drive = ?", [hours, drive])
